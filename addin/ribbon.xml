<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="spreadopt" label="Spreadopt">
        <group id="spreadoptOpen" label="Open">
          <menu id="spreadoptTemplates" label="Templates" size="large" imageMso="FileNew"/>
          <button id="spreadoptReference" label="Reference" size="large" imageMso="Help"
                  supertip="Every function, with its arguments." onAction="SpreadoptOpenReference"/>
        </group>
        <group id="spreadoptCheck" label="Check">
          <button id="spreadoptExplain" label="Explain error" size="large" imageMso="ErrorChecking"
                  supertip="Says why the selected cell failed." onAction="SpreadoptExplain"/>
          <button id="spreadoptRecalculate" label="Recalculate" size="large" imageMso="CalculateNow"
                  supertip="Calculates every open workbook afresh." onAction="SpreadoptRecalculate"/>
          <button id="spreadoptDoctor" label="Doctor" size="large" imageMso="ServerProperties"
                  supertip="Checks the installation and says how to mend it." onAction="SpreadoptDoctor"/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
