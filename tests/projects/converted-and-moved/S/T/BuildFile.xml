<flags CPPDEFINES="A={root} B=$(LOCALTOP)/src/S/T/b"/>
