@echo off
rem Runs Gangway. JAVA_HOME chooses the Java runtime; JAVA_OPTS adds to its options.
setlocal

set "JAR=%~dp0..\gangway.jar"
if not exist "%JAR%" set "JAR=%~dp0..\gateway-server\target\gangway.jar"
set "JAVA=java"
if defined JAVA_HOME set "JAVA=%JAVA_HOME%\bin\java"

rem Our collector and heap give way to any that the user has set.
set "OWN=%JAVA_TOOL_OPTIONS% %JDK_JAVA_OPTIONS% %JAVA_OPTS% %_JAVA_OPTIONS% ."
set "COLLECTOR=-XX:+UseParallelGC"
set "HEAP=-XX:ErgoHeapSizeLimit=256m"
set OWN | findstr /r /c:"+Use[A-Za-z1]*GC" >nul && set "COLLECTOR="
set OWN | findstr /c:"RAMPercentage" >nul && set "HEAP="

"%JAVA%" %COLLECTOR% %HEAP% -XX:+ExitOnOutOfMemoryError -Djdk.nio.maxCachedBufferSize=32768 -Dhttp.maxConnections=64 %JAVA_OPTS% -jar "%JAR%" %*
exit /b %ERRORLEVEL%
