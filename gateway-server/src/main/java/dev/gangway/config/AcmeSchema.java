package dev.gangway.config;

import dev.gangway.acme.AcmeAccount;
import dev.gangway.acme.Certificates;
import dev.gangway.acme.DnsHook;
import dev.gangway.path.IpnsName;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** The settings for HTTPS beside HTTP, and for getting certificates. */
public final class AcmeSchema {
  public static final Setting<InetSocketAddress> HTTPS_LISTEN =
      Setting.one(
          "https-listen",
          "HOST:PORT",
          "",
          Values::address,
          "Speak HTTPS here, and plain HTTP on --listen. Default: :443 with --acme.");
  public static final Setting<Boolean> HTTPS_REDIRECT =
      Setting.toggle(
          "https-redirect",
          false,
          "Send plain requests to HTTPS, for each host that has a certificate.");
  public static final Setting<Boolean> ACME =
      Setting.toggle(
          "acme",
          false,
          "Get certificates by ACME, and accept the authority's terms. Port 80 must lead to"
              + " --listen.");
  public static final Setting<String> DOMAIN =
      Setting.many(
          "acme-domain",
          "NAME",
          List.of(),
          AcmeSchema::domain,
          "A name to get a certificate for. A wildcard needs --acme-dns-hook.");
  public static final Setting<Boolean> ON_DEMAND =
      Setting.toggle(
          "acme-on-demand",
          false,
          "Get a certificate at the first visit to a DNSLink site whose content is stored here.");
  public static final Setting<String> EMAIL =
      Setting.one(
          "acme-email", "ADDRESS", "", AcmeSchema::email, "Where the authority can reach you.");
  public static final Setting<URI> DIRECTORY =
      Setting.one(
          "acme-directory",
          "URL",
          "https://acme-v02.api.letsencrypt.org/directory",
          Values::url,
          "The authority's directory.");
  public static final Setting<Path> CA =
      Setting.one(
          "acme-ca",
          "FILE",
          "",
          Values::path,
          "A PEM root certificate to trust for the directory.");

  public static final Setting<AcmeAccount.External> EAB =
      Setting.one(
          "acme-eab",
          "KID:KEY",
          "",
          AcmeAccount.External::parse,
          "The external account, if the authority needs one.");
  public static final Setting<DnsHook> DNS_HOOK =
      Setting.one(
          "acme-dns-hook",
          "COMMAND",
          "",
          DnsHook::new,
          "A program that sets and clears the TXT record of a DNS challenge. Each subdomain-host"
              + " then gets wildcards.");

  static final List<Setting<?>> ALL =
      List.of(
          HTTPS_LISTEN,
          HTTPS_REDIRECT,
          ACME,
          DOMAIN,
          ON_DEMAND,
          EMAIL,
          DIRECTORY,
          CA,
          EAB,
          DNS_HOOK);

  private AcmeSchema() {}

  public static Optional<InetSocketAddress> httpsAddress(Settings settings) {
    return settings
        .find(HTTPS_LISTEN)
        .or(() -> settings.get(ACME) ? Optional.of(Values.address(":443")) : Optional.empty());
  }

  /**
   * Returns the names to get certificates for. With a DNS hook, those include each subdomain host
   * and its wildcards.
   */
  public static List<String> names(Settings settings) {
    Set<String> names = new LinkedHashSet<>(settings.all(DOMAIN));
    new TreeMap<>(settings.hosts())
        .forEach(
            (pattern, host) -> {
              String name = pattern.replaceFirst(":\\d+$", "");
              String base = host.subdomainBase().orElse(name);
              if (settings.find(DNS_HOOK).isPresent()
                  && host.subdomains()
                  && Certificates.isOrderable(base)
                  && !base.endsWith(".localhost")) {
                names.addAll(Certificates.isOrderable(name) ? List.of(name) : List.of());
                names.addAll(List.of("*.ipfs." + base, "*.ipns." + base));
              }
            });
    return List.copyOf(names);
  }

  private static String domain(String text) {
    String wildcard = text.startsWith("*.") ? "*." : "";
    String name = new IpnsName.Domain(text.substring(wildcard.length())).name();
    if (!Certificates.isOrderable(name)) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a host name that can have a certificate");
    }
    return wildcard + name;
  }

  private static String email(String text) {
    if (!text.matches("[\\w.+'-]+@[\\w.-]+")) {
      throw new IllegalArgumentException("\"" + text + "\" is not an e-mail address");
    }
    return text;
  }
}
