NAME sites
ROWS
 N  cost       2  1  1e-06  0
 N  saved       0  -2  1e-06  0
 E  demand  
 L  capacity[0]
 L  capacity[1]
 L  capacity[2]
 L  capacity[3]
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    opened[0]  cost      9
    opened[1]  cost      14
    opened[2]  cost      20
    opened[3]  cost      5
    made[0]   cost      1
    made[0]   saved     -6
    made[0]   demand    1
    made[0]   capacity[0]  1
    made[1]   cost      2
    made[1]   saved     -3
    made[1]   demand    1
    made[1]   capacity[1]  1
    made[2]   cost      3
    made[2]   saved     -1
    made[2]   demand    1
    made[2]   capacity[2]  1
    made[3]   cost      5
    made[3]   saved     -4
    made[3]   demand    1
    made[3]   capacity[3]  1
    MARKER    'MARKER'                 'INTEND'
    spare[0]  cost      0
    spare[1]  cost      0
    Rgdemand  demand    1
RHS
    RHS1      cost      -10
    RHS1      demand    100
    RHS1      capacity[0]  0
    RHS1      capacity[1]  0
    RHS1      capacity[2]  0
    RHS1      capacity[3]  0
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 BV BND1      opened[0]
 BV BND1      opened[1]
 BV BND1      opened[2]
 BV BND1      opened[3]
 LO BND1      made[0]   1
 SC BND1      made[0]   8
 LO BND1      made[1]   1
 SC BND1      made[1]   7
 LO BND1      made[2]   1
 SC BND1      made[2]   9
 LO BND1      made[3]   1
 SC BND1      made[3]   5
 UP BND1      Rgdemand  88
SOS
 S1 s0
    spare[0]     1
    spare[1]     2
INDICATORS
 IF capacity[0]  opened[0]  0
 IF capacity[1]  opened[1]  0
 IF capacity[2]  opened[2]  0
 IF capacity[3]  opened[3]  0
ENDATA
