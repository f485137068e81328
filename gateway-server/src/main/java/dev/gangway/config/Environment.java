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
  static final String TOKEN = "GANGWAY_TOKEN";

  Optional<String> get(String name) {
    return Optional.ofNullable(variables.get(name))
        .map(Invisible::strip)
        .filter(value -> !value.isEmpty());
  }

  /**
   * Returns the values of a setting's variable. A list is split at commas and line ends, except
   * that {@code header} and {@code menu} are split only at line ends, as their items may contain
   * commas.
   */
  Optional<List<String>> valuesOf(Setting<?> setting) {
    String separator =
        setting.equals(Schema.HEADER) || setting.equals(Schema.MENU) ? "\n" : "[,\n]";
    return get(setting.variable())
        .map(
            text -> setting.shape() == Setting.Shape.MANY ? split(text, separator) : List.of(text));
  }

  /** Returns the entries of Kubo's {@code IPFS_NS_MAP}, without those whose name has no dot. */
  List<String> nameMap() {
    return nameMapEntries().filter(entry -> !hasSingleLabel(entry)).toList();
  }

  /** Returns warnings about the variables. None of them stops the program. */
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
   * Returns a warning for each unknown GANGWAY_ variable that is spelled nearly like a setting.
   * Other unknown ones are ignored, since programs such as Kubernetes set GANGWAY_ variables too.
   */
  List<String> likelyTypos() {
    List<String> known =
        Stream.concat(Schema.ALL.stream().map(Setting::variable), Stream.of(CONFIG, TOKEN))
            .toList();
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

  /** Returns the folders in which the denylist specification tells every implementation to look. */
  List<Path> denylistFolders() {
    Path own =
        get("XDG_CONFIG_HOME")
            .map(Path::of)
            .filter(Path::isAbsolute)
            .orElse(home().resolve(".config"));
    return List.of(Path.of("/etc/ipfs/denylists"), own.resolve("ipfs/denylists"));
  }

  /**
   * Returns the gateway file. Of the locations in IPIP-280, this is the only one that curl, ffmpeg
   * and ipfsspec all read.
   */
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
   * Whether an entry's name is a host name with no dot. Kubo accepts such a name, but it means
   * something different on each network, so Gangway does not take it as an IPNS name.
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
