<?xml version="1.0" encoding="UTF-8"?>
<description xmlns="http://openoffice.org/extensions/description/2006">
  <identifier value="org.spreadopt.calc"/>
  <version value="1"/>
  <display-name><name lang="en">Spreadopt</name></display-name>
</description>
