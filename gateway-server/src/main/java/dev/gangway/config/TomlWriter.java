package dev.gangway.config;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * Writes settings as TOML, each under its help text as a comment. Jackson's writer is not used, as
 * it writes neither comments nor table headers.
 */
final class TomlWriter {
  private TomlWriter() {}

  static String write(
      Function<Setting<?>, List<String>> values, Map<String, Map<Setting<?>, List<String>>> hosts) {
    StringJoiner file = new StringJoiner("\n");
    for (Setting<?> setting : Schema.ALL) {
      file.add("# " + setting.help() + "\n" + line(setting, values.apply(setting)));
    }
    hosts.forEach(
        (host, table) ->
            file.add(
                "["
                    + ConfigFile.HOSTS
                    + "."
                    + quote(host)
                    + "]\n"
                    + Schema.PER_HOST.stream()
                        .filter(table::containsKey)
                        .map(setting -> line(setting, requireNonNull(table.get(setting))))
                        .collect(Collectors.joining())));
    return file.toString();
  }

  private static String line(Setting<?> setting, List<String> values) {
    List<String> written = values.stream().map(value -> literal(setting, value)).toList();
    if (setting.shape() == Setting.Shape.MANY) {
      return setting.key() + " = " + written + "\n";
    }
    return written.isEmpty()
        ? "# " + setting.key() + " = " + quote(setting.label()) + "\n"
        : setting.key() + " = " + written.get(0) + "\n";
  }

  private static String literal(Setting<?> setting, String value) {
    if (setting.shape() == Setting.Shape.SWITCH) {
      return Boolean.toString(Values.bool(value));
    }
    if (setting.isPath(value)) {
      return quote(Path.of(value).toAbsolutePath().toString()); // The output may be saved anywhere.
    }
    return value.matches("[1-9]\\d{0,8}") ? value : quote(value);
  }

  /** A JSON string is also a valid TOML string, except that TOML requires DEL to be escaped. */
  private static String quote(String text) {
    return '"'
        + new String(JsonStringEncoder.getInstance().quoteAsString(text))
            .replace("\u007f", "\\u007f")
        + '"';
  }
}
