package dev.gangway.names.internal;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.names.TxtSource;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a domain's DNSLink from the TXT records at {@code _dnslink.<domain>}. */
public final class DnsLinks {
  /** How long past its TTL a link serves while DNS is failing, as RFC 8767 suggests. */
  private static final Duration STALE_FOR = Duration.ofDays(1);

  /**
   * Matches a link to IPFS or IPNS. As in boxo, the old forms are accepted too: with no {@code
   * dnslink=}, or with a bare CID.
   */
  private static final Pattern IPFS_LINK =
      Pattern.compile("(?s)(?:dnslink=)?\\s*+(?:(/ip[fn]s/.*)|(\\w{8,200}))");

  /**
   * Some DNS panels keep the quotes that were typed, and some people write a URI in place of a
   * path.
   */
  private static final Pattern QUOTED = Pattern.compile("(?s)\\\\?[\"'“‘](.*?)\\\\?[\"'”’]");

  private static final Pattern URI_SCHEME = Pattern.compile("^(dnslink=)?\\s*+(ip[fn]s)://");

  /**
   * Matches a DNSLink record unless it is in the namespace of another system, such as {@code
   * dnslink=/hyper/...}. A record that matches but is no valid link is reported as a mistake.
   */
  private static final Pattern OF_NO_SYSTEM =
      Pattern.compile("(?is)dnslink\\s*+[=:](?!\\s*+/(?!ip[fn]s/)\\w++/).*");

  private DnsLinks() {}

  public static LookupResult lookUp(TxtSource dns, IpnsName.Domain domain, Instant now)
      throws IOException {
    TxtSource.Texts texts = dns.lookUp("_dnslink." + domain);
    Set<ContentPath> links = new HashSet<>();
    Optional<String> mistake = Optional.empty();
    for (String text : texts.values()) {
      try {
        read(text).ifPresent(links::add);
      } catch (IllegalArgumentException e) {
        mistake = Optional.ofNullable(e.getMessage());
      }
    }
    if (links.size() == 1) {
      return new LookupResult.Found(
          links.iterator().next(),
          texts.ttl(),
          now.plus(texts.ttl()).plus(STALE_FOR),
          Optional.empty());
    }
    if (links.size() > 1) {
      return failed(
          domain
              + " has "
              + links.size()
              + " different DNSLink values, and must have one: "
              + links.stream().map(ContentPath::toString).sorted().toList());
    }
    return mistake
        .map(cause -> failed("the DNSLink of " + domain + " is an " + cause))
        .orElseGet(
            () ->
                new LookupResult.Absent(
                    domain
                        + " has no DNSLink"
                        + (dns == TxtSource.OFFLINE
                            ? " that is known offline"
                            : " in a TXT record at _dnslink." + domain)));
  }

  /**
   * Returns nothing for a record that is not meant for IPFS, and throws for one that is but cannot
   * be read.
   */
  private static Optional<ContentPath> read(String record) {
    String text = tidy(record);
    Matcher link = IPFS_LINK.matcher(text);
    Optional<ContentPath> path =
        !link.matches()
            ? Optional.empty()
            : link.group(1) == null
                ? cidIn(link.group(2)).map(ContentPath::of)
                : Optional.of(ContentPath.parse(link.group(1)).withTrailingSlash(false));
    if (path.isEmpty() && OF_NO_SYSTEM.matcher(text).matches()) {
      throw new IllegalArgumentException(
          "invalid value \"" + record + "\"; write dnslink=/ipfs/CID or dnslink=/ipns/NAME");
    }
    return path;
  }

  private static String tidy(String text) {
    Matcher quoted = QUOTED.matcher(text.strip());
    return URI_SCHEME
        .matcher((quoted.matches() ? quoted.group(1) : text).strip())
        .replaceFirst("dnslink=/$2/");
  }

  private static Optional<Cid> cidIn(String word) {
    try {
      return Optional.of(Cid.parse(word));
    } catch (IllegalArgumentException ofAnotherSystem) {
      return Optional.empty();
    }
  }

  private static LookupResult failed(String message) {
    return new LookupResult.Failed(new GatewayException(Kind.UNRESOLVED_NAME, message));
  }
}
