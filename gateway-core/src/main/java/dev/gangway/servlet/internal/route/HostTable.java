package dev.gangway.servlet.internal.route;

import dev.gangway.host.HostSettings;
import dev.gangway.internal.text.Authority;
import dev.gangway.net.Subnet;
import dev.gangway.path.Namespace;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The hosts that have settings of their own. A pattern may have a port, and {@code *} for a label.
 */
public final class HostTable {
  private static final Pattern PATTERN =
      Pattern.compile("((\\*|[\\w-]+)(\\.(\\*|[\\w-]+))*|\\[[0-9a-f:.]+])(:\\d{1,5})?");

  private record Wildcard(Pattern pattern, HostSettings settings) {}

  /** A host of the form {@code <root>.<namespace>.<gateway>}. */
  record Subdomain(String root, Namespace namespace, Authority gateway, HostSettings settings) {}

  private final Map<String, HostSettings> exact = new HashMap<>();

  /** For each subdomain base, the name and the settings of the host that it belongs to. */
  private final Map<String, Map.Entry<String, HostSettings>> bases = new HashMap<>();

  private final List<Wildcard> wildcards = new ArrayList<>();

  public HostTable(Map<String, HostSettings> hosts) {
    // Longest first, so that the more specific of two matching wildcards wins.
    hosts.entrySet().stream()
        .sorted(
            Map.Entry.comparingByKey(
                Comparator.comparingInt(String::length)
                    .reversed()
                    .thenComparing(Comparator.naturalOrder())))
        .forEach(
            host -> {
              host.getValue()
                  .subdomainBase()
                  .filter(base -> host.getValue().subdomains())
                  .ifPresent(
                      base ->
                          bases.putIfAbsent(
                              base,
                              Map.entry(
                                  host.getKey().contains("*")
                                      ? base
                                      : host.getKey().replaceFirst(":\\d+$", ""),
                                  host.getValue())));
              if (host.getKey().contains("*")) {
                wildcards.add(
                    new Wildcard(
                        Pattern.compile(host.getKey().replace(".", "\\.").replace("*", "[^.:]+")),
                        host.getValue()));
              } else {
                exact.put(host.getKey(), host.getValue());
              }
            });
  }

  /** Checks a pattern, and returns it in lower case. */
  public static String requirePattern(String pattern, boolean subdomains) {
    String lower = pattern.toLowerCase(Locale.ROOT);
    if (lower.length() > 260 || !PATTERN.matcher(lower).matches()) {
      throw new IllegalArgumentException(
          "\"" + pattern + "\" is not a host name like gateway.example or *.example.org");
    }
    if (subdomains && Subnet.parseAddress(lower.replaceFirst(":\\d+$", "")).isPresent()) {
      throw new IllegalArgumentException(
          pattern + " is an IP address, which cannot have subdomains");
    }
    return lower;
  }

  Optional<HostSettings> find(Authority host) {
    String name = host.name().toLowerCase(Locale.ROOT);
    HostSettings settings = exact.getOrDefault(name + host.port(), exact.get(name));
    if (settings != null) {
      return Optional.of(settings);
    }
    return wildcards.stream()
        .filter(
            wildcard ->
                wildcard.pattern().matcher(name).matches()
                    || wildcard.pattern().matcher(name + host.port()).matches())
        .map(Wildcard::settings)
        .findFirst();
  }

  /** Splits a subdomain of a known host. The longest known host wins. */
  Optional<Subdomain> findSubdomain(Authority host) {
    String lower = host.name().toLowerCase(Locale.ROOT);
    for (int at = lower.indexOf(".ip"); at >= 0; at = lower.indexOf(".ip", at + 1)) {
      if (lower.startsWith(".ipfs.", at) || lower.startsWith(".ipns.", at)) {
        Authority gateway = new Authority(lower.substring(at + ".ipfs.".length()), host.port());
        Optional<HostSettings> settings = find(gateway).filter(HostSettings::subdomains);
        Map.Entry<String, HostSettings> owner = bases.get(gateway.name());
        if (settings.isEmpty() && owner != null) {
          gateway = new Authority(owner.getKey(), host.port());
          settings = Optional.of(owner.getValue());
        }
        if (settings.isPresent()) {
          Namespace namespace = lower.startsWith(".ipfs.", at) ? Namespace.IPFS : Namespace.IPNS;
          return Optional.of(
              new Subdomain(host.name().substring(0, at), namespace, gateway, settings.get()));
        }
      }
    }
    return Optional.empty();
  }
}
