* ENCODING=ISO-8859-1
NAME          
ROWS
 N  cost        2                       1                0.000001                  0.0001
 N  emissions   0                     0.5                0.000001                  0.0001
 G  demand     
 L  capacity(0)
 L  capacity(1)
 L  capacity(2)
 L  capacity(3)
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    opened(0)    cost                               9
    opened(0)    capacity(0)                       -8
    opened(1)    cost                              14
    opened(1)    capacity(1)                       -7
    opened(2)    cost                              20
    opened(2)    capacity(2)                       -9
    opened(3)    cost                               5
    opened(3)    capacity(3)                       -5
    made(0)      cost                               1
    made(0)      emissions                          6
    made(0)      demand                             1
    made(0)      capacity(0)                        1
    made(1)      cost                               2
    made(1)      emissions                          3
    made(1)      demand                             1
    made(1)      capacity(1)                        1
    made(2)      cost                               3
    made(2)      emissions                          1
    made(2)      demand                             1
    made(2)      capacity(2)                        1
    made(3)      cost                               5
    made(3)      emissions                          4
    made(3)      demand                             1
    made(3)      capacity(3)                        1
    MARK0001  'MARKER'                 'INTEND'
RHS
    rhs          cost                             -10
    rhs          demand                            12
RANGES
    rng          demand                            88
BOUNDS
 BV bnd          opened(0)  
 BV bnd          opened(1)  
 BV bnd          opened(2)  
 BV bnd          opened(3)  
 LI bnd          made(0)      0
 LI bnd          made(1)      0
 LI bnd          made(2)      0
 LI bnd          made(3)      0
ENDATA
