<!-- The new form. -->
<group name="Shapes"/>
<export><lib name="1"/></export>
