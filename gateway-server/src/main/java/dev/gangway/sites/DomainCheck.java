package dev.gangway.sites;

import dev.gangway.backend.Names;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.names.TxtSource;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.commons.lang3.StringUtils;

/**
 * Finds out which published name a domain leads to. If the domain's record is missing or mistyped,
 * it shows that record with the right one.
 *
 * @param dns gives the records as they were typed
 * @param published the names that are published here
 */
public record DomainCheck(Names names, TxtSource dns, List<IpnsName.Key> published) {
  private static final int MAX_HOPS = 8;
  private static final int MAX_SHOWN = 200;

  /**
   * Every Ed25519 name starts with the same 12 characters, so a mistyped one shares more than that
   * with the right one.
   */
  private static final int TELLING_RUN = 20;

  /** What a domain leads to, or why it shows no site. */
  public record Result(String domain, Optional<ContentPath> link, Optional<String> fault) {
    boolean leadsTo(IpnsName.Key key) {
      return link.flatMap(path -> IpnsName.tryParse(path.root())).equals(Optional.of(key))
          && fault.isEmpty();
    }
  }

  /** With {@code needsLink}, a domain that has no record at all is at fault too. */
  Result run(String domain, boolean needsLink) {
    try {
      Optional<ContentPath> link = follow(domain);
      return new Result(
          domain,
          link,
          link.isPresent()
              ? faultOf(domain, link.get())
              : needsLink ? Optional.of(explainAbsence(domain)) : Optional.empty());
    } catch (IOException | GatewayException e) {
      return new Result(
          domain,
          Optional.empty(),
          Optional.of(e.getMessage() + advice(domain, String.valueOf(e.getMessage()))));
    }
  }

  /** A name such as www may link to the main domain, which links to the key. */
  private Optional<ContentPath> follow(String domain) throws IOException {
    Optional<ContentPath> link = names.dnsLink(new IpnsName.Domain(domain));
    for (int hop = 0;
        hop < MAX_HOPS
            && link.filter(path -> path.immutable().isEmpty())
                    .flatMap(path -> IpnsName.tryParse(path.root()))
                    .orElse(null)
                instanceof IpnsName.Domain next;
        hop++) {
      link =
          Optional.of(
              names
                  .dnsLink(next)
                  .orElseThrow(
                      () ->
                          new IOException(
                              "the DNSLink of "
                                  + domain
                                  + " leads to "
                                  + next
                                  + ", which has none")));
    }
    return link;
  }

  private Optional<String> faultOf(String domain, ContentPath link) {
    Optional<IpnsName> name = IpnsName.tryParse(link.root());
    boolean isName = link.immutable().isEmpty();
    String why =
        !isName && link.immutable().orElseThrow().root().codec() == Multicodec.LIBP2P_KEY
            ? "which has a name's key after /ipfs"
            : isName && name.isEmpty()
                ? "which is neither a key nor a domain"
                : isName
                        && name.filter(published::contains).isEmpty()
                        && similarTo(link.root()).isPresent()
                    ? "which differs a little from a name that is published here"
                    : "";
    return why.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "the DNSLink of "
                + domain
                + " is "
                + abbreviate(link.toString())
                + ", "
                + why
                + advice(domain, link.root()));
  }

  /**
   * Many DNS panels add the zone to the name that is typed, so the record may lie in another place.
   */
  private String explainAbsence(String domain) throws IOException {
    List<String> places =
        new ArrayList<>(List.of("_dnslink." + domain, domain, "dnslink." + domain));
    for (String zone = domain; zone.contains("."); zone = zone.substring(zone.indexOf('.') + 1)) {
      places.add("_dnslink." + domain + "." + zone);
    }
    for (String place : places) {
      for (String text : dns.lookUp(place).values()) {
        if (place.startsWith("_dnslink.") || text.matches("(?is).*(dnslink|/ip[fn]s/).*")) {
          return domain
              + " has no DNSLink, so it shows no site. There is "
              + place
              + " TXT \""
              + abbreviate(text)
              + "\""
              + advice(domain, text);
        }
      }
    }
    return domain + " has no DNSLink, so it shows no site" + advice(domain, "");
  }

  private String advice(String domain, String typed) {
    return ". The right record is _dnslink."
        + domain
        + " TXT \"dnslink=/ipns/"
        + similarTo(typed)
            .or(() -> published.stream().filter(only -> published.size() == 1).findFirst())
            .map(Object::toString)
            .orElse("NAME")
        + "\"";
  }

  private Optional<IpnsName.Key> similarTo(String typed) {
    return published.stream()
        .filter(
            key -> {
              String name = key.toString();
              return typed.contains(name.substring(0, TELLING_RUN))
                  || typed.contains(name.substring(name.length() - TELLING_RUN));
            })
        .findFirst();
  }

  private static String abbreviate(String text) {
    return StringUtils.abbreviate(text, MAX_SHOWN);
  }
}
