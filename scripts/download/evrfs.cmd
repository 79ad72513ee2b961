@echo off
if not exist "%~dp0app\node.exe" (
  echo Unzip the whole download first, then start evrfs.cmd from the folder that this makes.
  pause
  exit /b 1
)
"%~dp0app\node.exe" "%~dp0app\launch.js" %*
if not errorlevel 1 exit /b 0
rem After a double click or a drop, the window would close before the error could be read.
if "%~1"=="" pause & exit /b 1
if "%~2"=="" if exist "%~1\" pause & exit /b 1
exit /b %errorlevel%
