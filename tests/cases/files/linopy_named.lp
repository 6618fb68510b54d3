min

obj:

+9.0 opened(0)#1
+14.0 opened(1)#2
+20.0 opened(2)#3
+5.0 opened(3)#4
+1.0 made(0)#5
+2.0 made(1)#6
+3.0 made(2)#7
+5.0 made(3)#8


s.t.

emitted#0:
+6.0 made(0)#5
+3.0 made(1)#6
+1.0 made(2)#7
+4.0 made(3)#8
-1.0 emissions#0
= -0.0
demand#1:
+1.0 made(0)#5
+1.0 made(1)#6
+1.0 made(2)#7
+1.0 made(3)#8
>= 12.0
capacity(0)#2:
+1.0 made(0)#5
-8.0 opened(0)#1
<= -0.0
capacity(1)#3:
+1.0 made(1)#6
-7.0 opened(1)#2
<= -0.0
capacity(2)#4:
+1.0 made(2)#7
-9.0 opened(2)#3
<= -0.0
capacity(3)#5:
+1.0 made(3)#8
-5.0 opened(3)#4
<= -0.0


bounds

-inf <=  emissions#0 <= +inf
+0.0 <=  made(0)#5 <= +inf
+0.0 <=  made(1)#6 <= +inf
+0.0 <=  made(2)#7 <= +inf
+0.0 <=  made(3)#8 <= +inf


binary

 opened(0)#1
 opened(1)#2
 opened(2)#3
 opened(3)#4


general

 made(0)#5
 made(1)#6
 made(2)#7
 made(3)#8
end
