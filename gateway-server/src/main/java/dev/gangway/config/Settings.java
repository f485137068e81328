package dev.gangway.config;

import dev.gangway.host.HostSettings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The effective settings: each from its flag, or else its variable, the file, or its default. */
public final class Settings {
  /** What the command line gave. */
  private record Given(
      Map<Setting<?>, List<String>> flags, Optional<Path> config, boolean fileSetsAny) {}

  private final Map<Setting<?>, List<String>> values;
  private final Map<String, Map<Setting<?>, List<String>>> hosts;

  private final Environment environment;
  private final Given given;

  private Settings(
      Map<Setting<?>, List<String>> values,
      Map<String, Map<Setting<?>, List<String>>> hosts,
      Environment environment,
      Given given) {
    this.given = given;
    this.environment = environment;
    this.values = values;
    this.hosts = hosts;
  }

  /** Checks every value. {@code flags} has the values that the command line gave. */
  public static Settings load(
      Map<Setting<?>, List<String>> flags, Optional<Path> configFlag, Environment environment)
      throws IOException, ConfigException {
    Optional<Path> path = configFlag.or(() -> environment.get(Environment.CONFIG).map(Path::of));
    ConfigFile file = path.isPresent() ? ConfigFile.read(path.get()) : ConfigFile.EMPTY;
    Map<Setting<?>, List<String>> values = new HashMap<>();
    for (Setting<?> setting : Schema.ALL) {
      Optional<List<String>> flag = Optional.ofNullable(flags.get(setting));
      Optional<List<String>> given = flag.or(() -> environment.valuesOf(setting));
      setting.check(
          given.orElse(List.of()),
          () -> flag.isPresent() ? "--" + setting.key() : setting.variable());
      values.put(setting, given.orElse(file.values().getOrDefault(setting, setting.defaults())));
    }
    Schema.STATIC_NAME.check(environment.nameMap(), () -> "IPFS_NS_MAP");
    values.merge(
        Schema.STATIC_NAME,
        environment.nameMap(),
        (own, kubos) -> Stream.concat(kubos.stream(), own.stream()).distinct().toList());
    values.merge(
        Schema.DATA,
        List.of(environment.dataDirectory().toString()),
        (given, fallback) -> given.isEmpty() ? fallback : given);
    return new Settings(
        values,
        file.hosts(),
        environment,
        new Given(Map.copyOf(flags), path, !file.equals(ConfigFile.EMPTY)));
  }

  /** Loads the settings again from the same flags and variables, and from the file as it is now. */
  public Settings reload() throws IOException, ConfigException {
    Settings next = load(given.flags(), given.config(), environment);
    // An interrupted save leaves an empty file, and applying it would take away every guard.
    if (given.fileSetsAny() && !next.given.fileSetsAny()) {
      throw new ConfigException(
          given.config().orElseThrow().toString(),
          "it sets nothing any more, as after a failed save; to drop all its settings, restart");
    }
    return next;
  }

  /** Whether a setting has another value here than in {@code other}, however it is spelt. */
  public boolean differs(Setting<?> setting, Settings other) {
    return !texts(setting).equals(other.texts(setting)) && !all(setting).equals(other.all(setting));
  }

  /** Returns the keys of the settings of {@code serve} that differ from those of {@code other}. */
  public List<String> changedFrom(Settings other) {
    return Stream.concat(
            Stream.concat(Stream.of(Schema.DATA), Schema.SERVE.stream())
                .filter(setting -> differs(setting, other))
                .map(Setting::key),
            Stream.of("hosts").filter(unused -> !hosts.equals(other.hosts)))
        .toList();
  }

  /** Returns these settings with the values of {@code other} for some of them. */
  public Settings with(Collection<Setting<?>> some, Settings other) {
    Map<Setting<?>, List<String>> mixed = new HashMap<>(values);
    some.forEach(setting -> mixed.put(setting, other.texts(setting)));
    return new Settings(mixed, hosts, environment, given);
  }

  /** Returns the file that tells other programs of this gateway, unless that is turned off. */
  public Optional<Path> gatewayFile() {
    return get(OperationSchema.GATEWAY_FILE)
        ? Optional.of(environment.gatewayFile())
        : Optional.empty();
  }

  /** Whether the setting was given on the command line. */
  public boolean isFlag(Setting<?> setting) {
    return given.flags().containsKey(setting);
  }

  /** Whether a flag or a variable gives a setting, and not the config file or its default. */
  public boolean isGivenForThisRun(Setting<?> setting) {
    return isFlag(setting) || environment.valuesOf(setting).isPresent();
  }

  public boolean hasFile() {
    return given.config().isPresent();
  }

  /** Whether the data directory is the user's default one, even if a setting names it. */
  public boolean hasDefaultData() {
    return get(Schema.DATA).equals(environment.dataDirectory());
  }

  /** Returns the value of a setting that always has one. */
  public <T> T get(Setting<T> setting) {
    return find(setting).orElseThrow();
  }

  public <T> Optional<T> find(Setting<T> setting) {
    return all(setting).stream().findFirst();
  }

  public <T> List<T> all(Setting<T> setting) {
    return texts(setting).stream().map(setting.parser()).toList();
  }

  /** Returns the settings for any host that is not in {@link #hosts}. */
  public HostSettings hostDefaults() {
    return settingsOf(Map.of(), false);
  }

  /**
   * Returns the hosts that have settings of their own. The keys of a host's table override the
   * global settings and {@code --subdomain-host}.
   */
  public Map<String, HostSettings> hosts() {
    Set<String> withSubdomains =
        Stream.concat(all(Schema.SUBDOMAIN_HOST).stream(), Stream.of("localhost"))
            .map(host -> host.toLowerCase(Locale.ROOT))
            .collect(Collectors.toSet());
    Map<String, HostSettings> named = new HashMap<>();
    withSubdomains.forEach(host -> named.put(host, settingsOf(Map.of(), true)));
    hosts.forEach(
        (host, table) -> named.put(host, settingsOf(table, withSubdomains.contains(host))));
    return named;
  }

  /**
   * Returns the secret for {@code --to}. It is no setting, so that it never stands in a file or a
   * command line.
   */
  public Optional<String> deployToken() throws ConfigException {
    // A CI system gives an empty text for a secret that it lacks, and a server on loopback would
    // take the call as its operator's.
    if (environment.variables().containsKey(Environment.TOKEN)
        && environment.get(Environment.TOKEN).isEmpty()) {
      throw new ConfigException(Environment.TOKEN, "it is set, but empty");
    }
    return environment.get(Environment.TOKEN);
  }

  /** Returns the standard folders of denylists, unless they are turned off. */
  public List<Path> standardDenylists() {
    return get(PolicySchema.STANDARD_DENYLISTS) ? environment.denylistFolders() : List.of();
  }

  /** Returns the {@code AWS_} variables, and the {@code HOME} under which the profiles are. */
  public Map<String, String> awsVariables() {
    Map<String, String> aws = new HashMap<>(Map.of("HOME", environment.home().toString()));
    environment.variables().keySet().stream()
        .filter(name -> name.startsWith("AWS_"))
        .forEach(name -> environment.get(name).ifPresent(value -> aws.put(name, value)));
    return aws;
  }

  /** Returns the settings as a config file that gives the same ones again. */
  public String toToml() {
    return TomlWriter.write(this::texts, hosts);
  }

  private HostSettings settingsOf(Map<Setting<?>, List<String>> table, boolean subdomains) {
    Map<Setting<?>, List<String>> merged = new HashMap<>(values);
    merged.put(
        Schema.SUBDOMAINS,
        List.of(Boolean.toString(subdomains || table.containsKey(Schema.SUBDOMAIN_BASE))));
    merged.putAll(table);
    Settings host = new Settings(merged, Map.of(), environment, given);
    return new HostSettings(
        host.all(Schema.PATHS),
        host.get(Schema.SUBDOMAINS),
        host.get(Schema.DNSLINK),
        host.get(Schema.INLINE_DNSLINK),
        host.get(Schema.TRUSTLESS_ONLY),
        host.find(Schema.SUBDOMAIN_BASE),
        host.get(
            table.containsKey(SiteSchema.STATIC_SITE)
                ? SiteSchema.STATIC_SITE
                : SiteSchema.STATIC_SITES));
  }

  private List<String> texts(Setting<?> setting) {
    return values.getOrDefault(setting, setting.defaults());
  }
}
