echo there is no GPU
exit 77
