all:
	echo 'echo 7' > say
	install -D say ../scripts/say
