grep -q yes "$4"
