\ Model sites
\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize multi-objectives
  cost: Priority=2 Weight=1 AbsTol=1e-06 RelTol=0
   9 opened[0] + 14 opened[1] + 20 opened[2] + 5 opened[3] + made[0]
   + 2 made[1] + 3 made[2] + 5 made[3] + 10 Constant0
  emissions: Priority=0 Weight=1 AbsTol=1e-06 RelTol=0
   6 made[0] + 3 made[1] + made[2] + 4 made[3]
Subject To
 demand: made[0] + made[1] + made[2] + made[3] >= 12
 capacity[0]: - 8 opened[0] + made[0] <= 0
 capacity[1]: - 7 opened[1] + made[1] <= 0
 capacity[2]: - 9 opened[2] + made[2] <= 0
 capacity[3]: - 5 opened[3] + made[3] <= 0
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 Constant0 = 1
Binaries
 opened[0] opened[1] opened[2] opened[3]
Generals
 made[0] made[1] made[2] made[3]
End
