/** The settings that the host patched into this mote's image. */
module SettingsC {
  provides interface Get<const settings_t *> as Settings;
}
implementation {
  command const settings_t *Settings.get() { return (const settings_t *)SETTINGS_ADDRESS; }
}
