package dev.gangway.config;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gangway.host.HostSettings;
import dev.gangway.servlet.GatewayConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * What a config file sets, all of it checked.
 *
 * @param hosts the values of each {@code [hosts."NAME"]} table
 */
record ConfigFile(
    Map<Setting<?>, List<String>> values, Map<String, Map<Setting<?>, List<String>>> hosts) {
  static final ConfigFile EMPTY = new ConfigFile(Map.of(), Map.of());
  static final String HOSTS = "hosts";

  static ConfigFile read(Path file) throws IOException, ConfigException {
    TomlText toml = new TomlText(file);
    Map<Setting<?>, List<String>> values = readTable(toml, List.of(), toml.root(), Schema.ALL);
    Path folder = requireNonNull(file.toAbsolutePath().getParent());
    values.replaceAll(
        (setting, given) ->
            given.stream()
                .map(value -> setting.isPath(value) ? resolve(folder, value) : value)
                .toList());
    Map<String, Map<Setting<?>, List<String>>> hosts = new LinkedHashMap<>();
    JsonNode tables = toml.root().path(HOSTS);
    if (!tables.isMissingNode() && !tables.isObject()) {
      throw notAHostTable(toml, List.of(HOSTS));
    }
    for (Map.Entry<String, JsonNode> host : tables.properties()) {
      readHost(toml, host.getKey(), host.getValue(), hosts);
    }
    return new ConfigFile(values, hosts);
  }

  private static void readHost(
      TomlText toml, String name, JsonNode table, Map<String, Map<Setting<?>, List<String>>> hosts)
      throws ConfigException {
    List<String> key = List.of(HOSTS, name);
    if (!table.isObject() || table.valueStream().anyMatch(JsonNode::isObject)) {
      throw notAHostTable(toml, key);
    }
    Map<Setting<?>, List<String>> values = readTable(toml, key, table, Schema.PER_HOST);
    try {
      boolean subdomains =
          values.getOrDefault(Schema.SUBDOMAINS, List.of()).stream().anyMatch(Values::bool);
      GatewayConfig.builder().host(name, HostSettings.DEFAULTS.withSubdomains(subdomains));
      hosts.put(name.toLowerCase(Locale.ROOT), values);
    } catch (IllegalArgumentException e) {
      throw new ConfigException(toml.locate(key), e.getMessage());
    }
  }

  private static Map<Setting<?>, List<String>> readTable(
      TomlText toml, List<String> parents, JsonNode table, List<Setting<?>> allowed)
      throws ConfigException {
    Map<Setting<?>, List<String>> values = new HashMap<>();
    for (Map.Entry<String, JsonNode> entry : table.properties()) {
      String key = entry.getKey();
      if (parents.isEmpty() && key.equals(HOSTS)) {
        continue;
      }
      Supplier<String> line =
          () -> toml.locate(Stream.concat(parents.stream(), Stream.of(key)).toList());
      Setting<?> setting =
          allowed.stream()
              .filter(known -> known.key().equals(key))
              .findFirst()
              .orElseThrow(() -> unknown(line.get(), key, parents.isEmpty()));
      List<String> given = texts(setting, entry.getValue(), () -> line.get() + ": " + key);
      setting.check(given, () -> line.get() + ": " + key);
      values.put(setting, given);
    }
    return values;
  }

  private static List<String> texts(Setting<?> setting, JsonNode value, Supplier<String> where)
      throws ConfigException {
    boolean many = setting.shape() == Setting.Shape.MANY;
    List<JsonNode> items = many && value.isArray() ? value.valueStream().toList() : List.of(value);
    if (items.stream().anyMatch(JsonNode::isContainerNode)) {
      throw new ConfigException(
          where.get(),
          many
              ? "expected a list like [\"" + setting.label().replace("'", "") + "\"]"
              : "expected a single value");
    }
    return items.stream().map(item -> Invisible.strip(item.asText())).toList();
  }

  private static ConfigException unknown(String where, String key, boolean topLevel) {
    List<String> global =
        Stream.concat(Schema.ALL.stream().map(Setting::key), Stream.of(HOSTS)).toList();
    if (!topLevel && global.contains(key)) {
      return new ConfigException(
          where, "\"" + key + "\" is not set for each host; move it above the first [hosts] table");
    }
    String nearest =
        Spelling.nearest(
            key, topLevel ? global : Schema.PER_HOST.stream().map(Setting::key).toList());
    return new ConfigException(
        where,
        "unknown key \""
            + key
            + "\"; the nearest valid one is \""
            + nearest
            + "\""
            + Invisible.remark(key));
  }

  private static ConfigException notAHostTable(TomlText toml, List<String> key) {
    return new ConfigException(
        toml.locate(key),
        "each host is a table with its name in quotes, like [hosts.\"gateway.example\"]");
  }

  /**
   * Resolves a path against the config file's folder. No shell expands a leading tilde in a file,
   * so that is done here.
   */
  private static String resolve(Path folder, String path) {

    return (path.startsWith("~/")
            ? Path.of(System.getProperty("user.home"), path.substring(2))
            : folder.resolve(path))
        .toString();
  }
}
