# No two of these may run at once.
mkdir "$3/../busy" && sleep 0.2 && rmdir "$3/../busy" && echo "$OMP_NUM_THREADS threads, $RANKS ranks"
