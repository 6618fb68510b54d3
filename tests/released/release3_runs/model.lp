\ Which lines to run, for cost against waste. The data are invented.
Minimize multi-objectives
 cost: 50 run_old + 90 run_new + 70 run_hired + 2 old + 3 new + 4 hired
 waste: 0.8 old + 0.3 new + 0.1 hired
Subject To
 orders: old + new + hired >= 40
 old_room: old - 40 run_old <= 0
 new_room: new - 30 run_new <= 0
 hired_room: hired - 25 run_hired <= 0
Binaries
 run_old run_new run_hired
End
