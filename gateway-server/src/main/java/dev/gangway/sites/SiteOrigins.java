package dev.gangway.sites;

import dev.gangway.cid.Cid;
import dev.gangway.host.DnsLabels;
import dev.gangway.path.IpnsName;
import java.net.URI;
import java.util.Optional;

/**
 * The URLs under which this gateway gives a site an origin of its own. Under a path such as {@code
 * /ipns/NAME/}, a link to {@code /app.js} would leave the site.
 *
 * @param gateway the URL of the gateway's first listener
 * @param https the URL of its HTTPS listener, if it has one
 * @param subdomainBase the domain under which it has subdomains, if there is one
 */
public record SiteOrigins(URI gateway, Optional<URI> https, Optional<String> subdomainBase) {

  public String ofDomain(String domain) {
    URI listener = https.orElse(gateway);
    // A plain listener on loopback can be reached by a domain only through a proxy.
    boolean proxied = https.isEmpty() && listener.getHost().matches("127\\..*|localhost|\\[::1]");
    return listener.getScheme() + "://" + domain + (proxied ? "" : portOf(listener)) + "/";
  }

  public String ofName(IpnsName.Key name) {
    return below(name.toString(), "ipns");
  }

  /** Returns where one version can be seen, whether or not it is live. */
  public String ofVersion(Cid root) {
    return below(DnsLabels.of(root), "ipfs");
  }

  private String below(String label, String namespace) {
    return subdomainBase
        .map(
            base ->
                base.equals("localhost")
                    ? gateway.getScheme()
                        + "://"
                        + label
                        + "."
                        + namespace
                        + ".localhost"
                        + portOf(gateway)
                        + "/"
                    : ofDomain(label + "." + namespace + "." + base))
        .orElse(
            gateway.toString().replaceFirst("//(0\\.0\\.0\\.0|\\[::]):", "//127.0.0.1:")
                + namespace
                + "/"
                + label
                + "/");
  }

  private static String portOf(URI url) {
    return url.getPort() < 0 || url.getPort() == (url.getScheme().equals("https") ? 443 : 80)
        ? ""
        : ":" + url.getPort();
  }
}
