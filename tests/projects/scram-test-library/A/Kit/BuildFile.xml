<export><lib name="1"/><flags CPPDEFINES="KIT"/></export>
