package dev.gangway.cli;

import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Gives a flag that was left out the value of its variable: {@code GANGWAY_DATA} for {@code
 * --data}.
 */
final class Defaults implements CommandLine.IDefaultValueProvider {
  private final Map<String, String> environment;

  Defaults(Map<String, String> environment) {
    this.environment = environment;
  }

  @Override
  public @Nullable String defaultValue(ArgSpec argument) {
    if (!(argument instanceof OptionSpec option) || option.usageHelp() || option.versionHelp()) {
      return null;
    }
    String name = option.longestName().substring("--".length());
    return variable("GANGWAY_" + name.toUpperCase(Locale.ROOT).replace('-', '_'))
        .orElse(name.equals("data") ? dataDirectory().toString() : null);
  }

  private Path dataDirectory() {
    String system = System.getProperty("os.name", "");
    Path home = Path.of(variable("HOME").orElse(System.getProperty("user.home")));
    if (system.startsWith("Windows")) {
      return variable("LOCALAPPDATA").map(Path::of).orElse(home).resolve("Gangway");
    }
    if (system.startsWith("Mac")) {
      return home.resolve("Library/Application Support/Gangway");
    }
    return variable("XDG_DATA_HOME")
        .map(Path::of)
        .filter(Path::isAbsolute)
        .orElse(home.resolve(".local/share"))
        .resolve("gangway");
  }

  private Optional<String> variable(String name) {
    return Optional.ofNullable(environment.get(name)).filter(value -> !value.isEmpty());
  }
}
