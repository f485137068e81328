@echo off
rem Runs Gangway. JAVA_HOME chooses the Java runtime; JAVA_OPTS adds to its options.
setlocal

set "JAR=%~dp0..\gangway.jar"
if not exist "%JAR%" set "JAR=%~dp0..\gateway-server\target\gangway.jar"
set "JAVA=java"
if defined JAVA_HOME set "JAVA=%JAVA_HOME%\bin\java"

"%JAVA%" -XX:+UseParallelGC -Xmx256m -XX:+ExitOnOutOfMemoryError -Djdk.nio.maxCachedBufferSize=32768 -Dhttp.maxConnections=64 %JAVA_OPTS% -jar "%JAR%" %*
exit /b %ERRORLEVEL%
