NAME sites
ROWS
 N  cost       2  1  1e-06  0
 N  emissions       0  1  1e-06  0
 G  demand  
 L  capacity[0]
 L  capacity[1]
 L  capacity[2]
 L  capacity[3]
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    opened[0]  cost      9
    opened[0]  capacity[0]  -8
    opened[1]  cost      14
    opened[1]  capacity[1]  -7
    opened[2]  cost      20
    opened[2]  capacity[2]  -9
    opened[3]  cost      5
    opened[3]  capacity[3]  -5
    made[0]   cost      1
    made[0]   emissions  6
    made[0]   demand    1
    made[0]   capacity[0]  1
    made[1]   cost      2
    made[1]   emissions  3
    made[1]   demand    1
    made[1]   capacity[1]  1
    made[2]   cost      3
    made[2]   emissions  1
    made[2]   demand    1
    made[2]   capacity[2]  1
    made[3]   cost      5
    made[3]   emissions  4
    made[3]   demand    1
    made[3]   capacity[3]  1
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS1      cost      -10
    RHS1      demand    12
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 BV BND1      opened[0]
 BV BND1      opened[1]
 BV BND1      opened[2]
 BV BND1      opened[3]
 LI BND1      made[0]   0
 LI BND1      made[1]   0
 LI BND1      made[2]   0
 LI BND1      made[3]   0
ENDATA
