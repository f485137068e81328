package dev.gangway.config;

import dev.gangway.path.IpnsName;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The variables of the process. An empty one counts as not set. */
public record Environment(Map<String, String> variables) {
  static final String CONFIG = "GANGWAY_CONFIG";

  Optional<String> get(String name) {
    return Optional.ofNullable(variables.get(name))
        .map(Invisible::strip)
        .filter(value -> !value.isEmpty());
  }

  /**
   * A list is split at commas, or at line ends where its items may well have commas of their own.
   */
  Optional<List<String>> valuesOf(Setting<?> setting) {
    String separator =
        setting.equals(Schema.HEADER) || setting.equals(Schema.MENU) ? "\n" : "[,\n]";
    return get(setting.variable())
        .map(
            text -> setting.shape() == Setting.Shape.MANY ? split(text, separator) : List.of(text));
  }

  /** Returns Kubo's static names, without those that Gangway cannot serve. */
  List<String> nameMap() {
    return nameMapEntries().filter(entry -> !hasSingleLabel(entry)).toList();
  }

  /** Returns what is wrong with the variables, but need not stop the program. */
  public List<String> warnings() {
    return Stream.concat(
            likelyTypos().stream(),
            nameMapEntries()
                .filter(Environment::hasSingleLabel)
                .map(
                    entry ->
                        "IPFS_NS_MAP: \""
                            + entry.split(":", 2)[0]
                            + "\" is left out, since a DNSLink name needs a dot"))
        .toList();
  }

  /**
   * Other programs set GANGWAY_ variables too, as Kubernetes does, so only near misses are
   * reported.
   */
  List<String> likelyTypos() {
    List<String> known =
        Stream.concat(Schema.ALL.stream().map(Setting::variable), Stream.of(CONFIG)).toList();
    return variables.keySet().stream()
        .filter(
            name ->
                name.startsWith("GANGWAY_")
                    && !known.contains(name)
                    && Spelling.distance(name, Spelling.nearest(name, known)) <= 2)
        .sorted()
        .map(
            name -> name + " is not a setting; the nearest one is " + Spelling.nearest(name, known))
        .toList();
  }

  /** Returns where the denylist spec has every implementation look. */
  List<Path> denylistFolders() {
    Path own =
        get("XDG_CONFIG_HOME")
            .map(Path::of)
            .filter(Path::isAbsolute)
            .orElse(home().resolve(".config"));
    return List.of(Path.of("/etc/ipfs/denylists"), own.resolve("ipfs/denylists"));
  }

  /** Returns the one place of IPIP-280 that curl, ffmpeg and ipfsspec all read. */
  Path gatewayFile() {
    return get("IPFS_PATH").map(Path::of).orElse(home().resolve(".ipfs")).resolve("gateway");
  }

  Path home() {
    return Path.of(get("HOME").orElse(System.getProperty("user.home")));
  }

  Path dataDirectory() {
    String system = System.getProperty("os.name", "");
    Path home = home();
    if (system.startsWith("Windows")) {
      return get("LOCALAPPDATA").map(Path::of).orElse(home).resolve("Gangway");
    }
    if (system.startsWith("Mac")) {
      return home.resolve("Library/Application Support/Gangway");
    }
    return get("XDG_DATA_HOME")
        .map(Path::of)
        .filter(Path::isAbsolute)
        .orElse(home.resolve(".local/share"))
        .resolve("gangway");
  }

  private Stream<String> nameMapEntries() {
    return get("IPFS_NS_MAP").stream().flatMap(text -> split(text, "[,\n]").stream());
  }

  /**
   * Kubo takes a host name with no dot. Such a name means something else on each network, so it is
   * no IPNS name here.
   */
  private static boolean hasSingleLabel(String entry) {
    return entry.matches("(?s)[\\w-]{1,63}:/ip[fn]s/.*")
        && IpnsName.tryParse(entry.split(":", 2)[0]).isEmpty();
  }

  private static List<String> split(String text, String separator) {
    return Stream.of(text.split(separator, -1))
        .map(Invisible::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }
}
