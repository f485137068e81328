package dev.gangway.config;

import dev.gangway.acme.Certificates;
import dev.gangway.path.IpnsName;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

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
          "acme-domain", "NAME", List.of(), AcmeSchema::domain, "A name to get a certificate for.");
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

  static final List<Setting<?>> ALL =
      List.of(HTTPS_LISTEN, HTTPS_REDIRECT, ACME, DOMAIN, ON_DEMAND, EMAIL, DIRECTORY, CA);

  private AcmeSchema() {}

  public static Optional<InetSocketAddress> httpsAddress(Settings settings) {
    return settings
        .find(HTTPS_LISTEN)
        .or(() -> settings.get(ACME) ? Optional.of(Values.address(":443")) : Optional.empty());
  }

  private static String domain(String text) {
    if (text.contains("*")) {
      throw new IllegalArgumentException(
          "a wildcard needs a DNS challenge; get it with another ACME client, and give it as"
              + " --tls-cert");
    }
    String name = new IpnsName.Domain(text).name();
    if (!Certificates.isOrderable(name)) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a host name that can have a certificate");
    }
    return name;
  }

  private static String email(String text) {
    if (!text.matches("[\\w.+'-]+@[\\w.-]+")) {
      throw new IllegalArgumentException("\"" + text + "\" is not an e-mail address");
    }
    return text;
  }
}
