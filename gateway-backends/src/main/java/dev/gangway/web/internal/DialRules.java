package dev.gangway.web.internal;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.names.AddressSource;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.net.Subnet;
import dev.gangway.peers.Bans;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The rules behind {@code Guard}: host lists, bans, and private addresses. */
public final class DialRules {
  private final ClientSettings settings;
  private final Bans bans;

  /**
   * The addresses that each host last resolved to, so that a ban can be checked without a DNS
   * look-up.
   */
  private final Cache<String, List<InetAddress>> lastFound =
      Caffeine.newBuilder().maximumSize(1000).executor(Runnable::run).build();

  public DialRules(ClientSettings settings, Bans bans) {
    this.settings = settings;
    this.bans = bans;
  }

  public static String canonical(String host) {
    return Subnet.parseAddress(host)
        .map(InetAddress::getHostAddress)
        .orElseGet(() -> host.toLowerCase(Locale.ROOT).replaceFirst("\\.$", ""));
  }

  public boolean allowsPrivate(Trust trust) {
    return trust != Trust.STRANGER || settings.allowPrivate();
  }

  /** Checks what can be told from a host's name or literal address. */
  public void checkHost(String name, Trust trust) throws WebException {
    String host = canonical(name);
    if (matches(settings.deniedHosts(), host)
        || (trust != Trust.NAMED
            && !settings.allowedHosts().isEmpty()
            && !matches(settings.allowedHosts(), host))) {
      throw refusal("its host is not allowed");
    }
    Optional<InetAddress> address = AddressSource.evident(name);
    if (address.isPresent()) {
      check(address.get(), allowsPrivate(trust));
    } else if (!allowsPrivate(trust)
        && host.matches("[^.]*|.*\\.(\\d+|0x\\p{XDigit}*|local|internal)")) {
      // A proxy resolves names where we cannot check the result, and would take such a name for a
      // private host or a numeric address.
      throw refusal("its host is not a public name");
    }
  }

  void check(InetAddress address, boolean privateAllowed) throws WebException {
    if (!privateAllowed && PrivateAddresses.contains(address)) {
      throw refusal("it leads to a private address, which needs --allow-private");
    }
    if (bans.ofAddress(address).isPresent()) {
      throw refusal("its address is banned");
    }
  }

  /** Returns the addresses of a host that may be dialled. */
  public List<InetAddress> resolve(String host, boolean privateAllowed) throws IOException {
    Optional<InetAddress> evident = AddressSource.evident(host);
    List<InetAddress> found =
        evident.isEmpty()
            ? settings.addresses().addresses(host)
            : Subnet.parseAddress(host).isPresent()
                ? List.of(evident.get())
                : AddressSource.SYSTEM.addresses("localhost");
    lastFound.put(host, found);
    for (InetAddress address : found) {
      check(address, privateAllowed);
    }
    return found;
  }

  /**
   * Whether a host is denied, or was last found at a banned address. One that has never been looked
   * up is looked up once, if any address is banned.
   */
  public boolean isBanned(String host, Trust trust) {
    try {
      checkHost(host, trust);
      if (bans.hasAddresses()
          && settings.proxy() == null
          && lastFound.asMap().putIfAbsent(host, List.of()) == null) {
        var unused = resolve(host, true);
      }
    } catch (IOException e) {
      return e instanceof WebException;
    }
    return requireNonNullElse(lastFound.getIfPresent(host), List.<InetAddress>of()).stream()
        .anyMatch(address -> bans.ofAddress(address).isPresent());
  }

  private static boolean matches(List<String> patterns, String host) {
    return patterns.stream()
        .anyMatch(
            pattern ->
                pattern.startsWith("*.")
                    ? host.endsWith(pattern.substring(1))
                    : host.equals(pattern));
  }

  private static WebException refusal(String why) {
    return new WebException(WebException.Stage.REFUSED, why, null);
  }
}
