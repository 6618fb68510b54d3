\* sites *\
Maximize
gain: - made_0 - 2 made_1 - 3 made_2 - 5 made_3 - 9 opened_0 - 14 opened_1
 - 20 opened_2 - 5 opened_3
Subject To
capacity_0: made_0 - 8 opened_0 <= 0
capacity_1: made_1 - 7 opened_1 <= 0
capacity_2: made_2 - 9 opened_2 <= 0
capacity_3: made_3 - 5 opened_3 <= 0
demand: made_0 + made_1 + made_2 + made_3 >= 12
emissions: 6 made_0 + 3 made_1 + made_2 + 4 made_3 <= 1000
Bounds
 0 <= made_0
 0 <= made_1
 0 <= made_2
 0 <= made_3
Generals
made_0
made_1
made_2
made_3
Binaries
opened_0
opened_1
opened_2
opened_3
End
