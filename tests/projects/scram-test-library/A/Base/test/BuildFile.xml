<library file="stub.c"><use name="A/Kit"/></library>
