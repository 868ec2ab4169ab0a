seq 100
exit 1
