* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME sites
OBJSENSE
 MIN
ROWS
 N  cost
 L  c_u_emissions_
 G  r_l_demand_
 L  r_u_demand_
 L  c_u_capacity(0)_
 L  c_u_capacity(1)_
 L  c_u_capacity(2)_
 L  c_u_capacity(3)_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     opened(0) cost 9
     opened(0) c_u_capacity(0)_ -8
     opened(1) cost 14
     opened(1) c_u_capacity(1)_ -7
     opened(2) cost 20
     opened(2) c_u_capacity(2)_ -9
     opened(3) cost 5
     opened(3) c_u_capacity(3)_ -5
     made(0) cost 1
     made(0) c_u_emissions_ 6
     made(0) r_l_demand_ 1
     made(0) r_u_demand_ 1
     made(0) c_u_capacity(0)_ 1
     made(1) cost 2
     made(1) c_u_emissions_ 3
     made(1) r_l_demand_ 1
     made(1) r_u_demand_ 1
     made(1) c_u_capacity(1)_ 1
     made(2) cost 3
     made(2) c_u_emissions_ 1
     made(2) r_l_demand_ 1
     made(2) r_u_demand_ 1
     made(2) c_u_capacity(2)_ 1
     made(3) cost 5
     made(3) c_u_emissions_ 4
     made(3) r_l_demand_ 1
     made(3) r_u_demand_ 1
     made(3) c_u_capacity(3)_ 1
     ONE_VAR_CONSTANT cost 10
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS c_u_emissions_ 1000
     RHS r_l_demand_ 12
     RHS r_u_demand_ 100
     RHS c_u_capacity(0)_ 0
     RHS c_u_capacity(1)_ 0
     RHS c_u_capacity(2)_ 0
     RHS c_u_capacity(3)_ 0
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 BV BOUND opened(0)
 BV BOUND opened(1)
 BV BOUND opened(2)
 BV BOUND opened(3)
 LI BOUND made(0) 0
 UI BOUND made(0) 10E20
 LI BOUND made(1) 0
 UI BOUND made(1) 10E20
 LI BOUND made(2) 0
 UI BOUND made(2) 10E20
 LI BOUND made(3) 0
 UI BOUND made(3) 10E20
ENDATA
