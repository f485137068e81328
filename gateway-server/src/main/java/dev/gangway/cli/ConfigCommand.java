package dev.gangway.cli;

import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import java.util.List;
import picocli.CommandLine.Command;

@Command(
    name = "config",
    header = "Print the effective settings.",
    description = "The output is a config file that gives the same settings again.")
final class ConfigCommand implements Subcommand {
  @Override
  public List<Setting<?>> flags() {
    return Schema.ALL.stream().filter(setting -> !setting.equals(Schema.DATA)).toList();
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws ConfigException {
    SettingConflicts.check(settings);
    terminal.out().print(settings.toToml());
    terminal.out().flush();
    return 0;
  }
}
