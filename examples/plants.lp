\ Which plants to open, for cost against emissions. The data are invented.
\ This is the form in which Gurobi and CPLEX write several objectives.
Minimize multi-objectives
 cost:
  900 open_coal + 600 open_gas + 650 open_biogas + 1400 open_wind + 1350 open_solar
  + 20 coal + 35 gas + 42 biogas + 2 wind + 5 solar
 emissions:
  0.9 coal + 0.4 gas + 0.15 biogas
Subject To
 demand: coal + gas + biogas + wind + solar >= 100
 coal_limit: coal - 100 open_coal <= 0
 gas_limit: gas - 80 open_gas <= 0
 biogas_limit: biogas - 50 open_biogas <= 0
 wind_limit: wind - 30 open_wind <= 0
 solar_limit: solar - 28 open_solar <= 0
Binaries
 open_coal open_gas open_biogas open_wind open_solar
End
