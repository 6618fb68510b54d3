\ENCODING=ISO-8859-1
\Problem name: 

Minimize multi-objectives
 cost#0: Priority=2 Weight=1 AbsTol=0.000001 RelTol=0.0001
               9 opened(0) + 14 opened(1) + 20 opened(2) + 5 opened(3)
               + made(0) + 2 made(1) + 3 made(2) + 5 made(3) + 10
 _emissions#1: Priority=0 Weight=0.5 AbsTol=0.000001 RelTol=0.0001
               6 made(0) + 3 made(1) + made(2) + 4 made(3)
Subject To
 demand:      made(0) + made(1) + made(2) + made(3) - Rgdemand  = 12
 capacity(0): - 8 opened(0) + made(0) <= 0
 capacity(1): - 7 opened(1) + made(1) <= 0
 capacity(2): - 9 opened(2) + made(2) <= 0
 capacity(3): - 5 opened(3) + made(3) <= 0
Bounds
 0 <= opened(0) <= 1
 0 <= opened(1) <= 1
 0 <= opened(2) <= 1
 0 <= opened(3) <= 1
      made(0) >= 0
      made(1) >= 0
      made(2) >= 0
      made(3) >= 0
 0 <= Rgdemand <= 88
Binaries
 opened(0)  opened(1)  opened(2)  opened(3) 
Generals
 made(0)  made(1)  made(2)  made(3) 
End
