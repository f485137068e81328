package dev.gangway.cli;

import dev.gangway.config.ConfigException;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import java.io.IOException;
import java.util.List;

/**
 * One of the things that {@code gangway} does. Its annotations give its name, help and parameters.
 */
interface Subcommand {
  /** Returns the settings that it takes as flags, besides {@code --data}. */
  default List<Setting<?>> flags() {
    return List.of();
  }

  /** Returns the exit status. */
  int run(Settings settings, Terminal terminal)
      throws IOException, ConfigException, InterruptedException;
}
