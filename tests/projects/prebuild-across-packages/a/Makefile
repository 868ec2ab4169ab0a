all:
	say | cat > test/said
