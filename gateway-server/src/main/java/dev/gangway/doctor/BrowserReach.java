package dev.gangway.doctor;

import dev.gangway.names.AddressSource;
import dev.gangway.net.Multiaddr;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Says whether a gateway that runs in a browser could fetch from this server. It dials nothing, so
 * it cannot see a firewall.
 *
 * @param given the addresses that strangers are told
 * @param hasCertificate whether a host name has a certificate here
 * @param dns absent if the gateway is offline
 * @param openCors whether scripts of any origin may read the gateway's responses
 */
public record BrowserReach(
    List<Multiaddr> given,
    Predicate<String> hasCertificate,
    Optional<AddressSource> dns,
    boolean openCors) {
  private static final Pattern SECURE =
      Pattern.compile("/dns[46]?/([^/]+)/tcp/(\\d+)/(tls/http|https|tls/ws|wss)(/.*)?");

  public List<Finding> find() {
    List<Finding> findings =
        given.stream()
            .map(address -> SECURE.matcher(address.toString()))
            .filter(Matcher::matches)
            .map(this::judge)
            .toList();
    return !findings.isEmpty()
        ? findings
        : List.of(
            Finding.warning(
                "browser",
                "a browser cannot fetch what is published here, since it dials only HTTPS and"
                    + " secure WebSockets",
                "Give --static-sites, --acme-domain and --p2p-listen, as hosting.md does, or name a"
                    + " proxy's /tls/http address with --p2p-announce."));
  }

  private Finding judge(Matcher address) {
    String host = address.group(1);
    String unusable = "a browser cannot use " + address.group() + ", since ";
    try {
      if (dns.isPresent()) {
        var unused = dns.get().addresses(host);
      }
    } catch (IOException e) {
      return Finding.warning(
          "browser", unusable + host + " has no address in DNS", "Set its A or AAAA record.");
    }
    if (!hasCertificate.test(host)) {
      return Finding.warning(
          "browser",
          unusable + host + " has no certificate here",
          "That is no fault if a proxy in front has one.");
    }
    return address.group(3).contains("http") && !openCors
        ? Finding.warning("browser", unusable + "cors-origin is not *", "")
        : Finding.ok(
            "browser",
            "a browser can fetch from "
                + address.group()
                + ", if port "
                + address.group(2)
                + " is open");
  }
}
