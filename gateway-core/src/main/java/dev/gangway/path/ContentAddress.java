package dev.gangway.path;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.text.InlinedDomain;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Query;
import java.net.URL;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * An address of content, as a person pastes it: a CID, a path, a URI, or a URL of any gateway,
 * which may be quoted or defanged. Only the content path is taken from a URL; the URL's host is
 * never contacted.
 *
 * @param path what the address names when it is read as a URL: percent-decoded, and without a query
 *     or fragment
 * @param suffix the address's query and fragment, or the empty string
 * @param literal what the address names if {@code %}, {@code ?} and {@code #} are taken as ordinary
 *     characters, where that differs from {@code path}. A URL or URI has no such reading.
 * @param byHost whether the address is a URL with no CID or name in it, so that its host is taken
 *     to be a DNSLink site
 */
public record ContentAddress(
    ContentPath path, String suffix, Optional<ContentPath> literal, boolean byHost) {
  private static final int MAX_LENGTH = 64 << 10;

  /** Old NFT metadata has the namespace twice, as in {@code ipfs://ipfs/CID}. */
  private static final Pattern NAMESPACES =
      Pattern.compile(
          "(?i)(?:(?:web\\+)?(ip[fn]s|ipld):|dweb:|fs:)?/*+(?:(ip[fn]s|ipld)/++)?(?:(ip[fn]s)/++)?");

  private static final Pattern URL =
      Pattern.compile(
          "(?is)(?:https?:/++|//)?(?:[^/?#@]*+@)?([^/?#:]++|\\[[^]]++])(?::\\d*+)?(/.*)?");
  private static final Pattern IN_HOST = Pattern.compile("(?i)\\.(ip[fn]s)\\.");
  private static final Pattern IN_PATH = Pattern.compile("(?i)/(ip[fn]s)/");
  private static final Pattern WRAPPED_ROOT =
      Pattern.compile("(?<![a-zA-Z0-9])(?:Qm|baf|k51)[a-zA-Z0-9]{40,200}+");
  private static final int MAX_WRAPPED = 8;
  private static final Pattern ENS_GATEWAY = Pattern.compile("(?i)(.+\\.eth)\\.(?:limo|link)");

  /** Parses an address, or throws {@link IllegalArgumentException} saying what is wrong. */
  public static ContentAddress parse(String pasted) {
    if (pasted.length() > MAX_LENGTH) {
      throw new IllegalArgumentException("it is longer than any address");
    }
    String written = Refang.unwrap(pasted);
    String text = Refang.refang(written);
    String location = text.split("[?#]", 2)[0];
    String suffix = text.substring(location.length());
    Matcher namespaces = NAMESPACES.matcher(location);
    if (namespaces.lookingAt() && namespaceIn(namespaces).isPresent()) {
      ContentPath path = below(namespaceIn(namespaces).get(), location.substring(namespaces.end()));
      return new ContentAddress(path, suffix, literalReading(written, path), false);
    }
    if (!location.startsWith("/")
        && !withoutPunctuation(location.split("/", 2)[0]).matches("(?s).*[.:].*|localhost")) {
      ContentPath path = below(isKey(location.split("/", 2)[0]) ? "ipns" : "ipfs", location);
      return new ContentAddress(
          path, suffix, literalReading("/" + path.namespace() + "/" + written, path), false);
    }
    Matcher url = URL.matcher(location);
    if (!url.matches()) {
      throw new IllegalArgumentException(
          "invalid path \""
              + written
              + "\": expected a CID, /ipfs/<cid>, /ipns/<name>, or a gateway's URL");
    }
    return ofUrl(url.group(1), requireNonNullElse(url.group(2), ""), suffix);
  }

  private static ContentAddress ofUrl(String host, String path, String suffix) {
    Optional<ContentPath> root = rootInHost(host);
    if (root.isPresent()) {
      return new ContentAddress(
          root.get().join(Percent.decode(path)), suffix, Optional.empty(), false);
    }
    Optional<String> uri = Query.ofSuffix(suffix).get("uri");
    if (path.matches("/ip[fn]s/?") && uri.filter(inner -> !inner.contains("uri=")).isPresent()) {
      return parse(uri.get());
    }
    Matcher inPath = IN_PATH.matcher(path);
    Matcher namespaces = NAMESPACES.matcher(path);
    if (inPath.find() && namespaces.region(inPath.start(), path.length()).lookingAt()) {
      return new ContentAddress(
          below(namespaceIn(namespaces).orElseThrow(), path.substring(namespaces.end())),
          suffix,
          Optional.empty(),
          false);
    }
    if (IN_HOST.matcher(host).find() && host.indexOf('.') > 30) {
      var unused = Cid.parse(host.substring(0, host.indexOf('.'))); // Throws the CID's error.
    }
    Optional<ContentAddress> wrapped = wrappedIn(Percent.decode(path + suffix));
    if (wrapped.isPresent()) {
      return wrapped.get();
    }
    if (host.matches("(?i)[\\d.]+|\\[.*|(.*\\.)?localhost|[^.]*")) {
      throw new IllegalArgumentException("the URL has no CID or name, in its host or in its path");
    }
    Matcher ens = ENS_GATEWAY.matcher(host);
    return new ContentAddress(
        below("ipns", new IpnsName.Domain(ens.matches() ? ens.group(1) : host) + path),
        suffix,
        Optional.empty(),
        !ens.matches());
  }

  /**
   * Looks for a CID or key anywhere in a URL's path, query and fragment. Mail filters and search
   * engines wrap a link inside a link of their own, and some services put the CID in a path or
   * parameter of their own design.
   */
  private static Optional<ContentAddress> wrappedIn(String rest) {
    Matcher root = WRAPPED_ROOT.matcher(rest);
    for (int tries = 0; tries < MAX_WRAPPED && root.find(); tries++) {
      String below =
          rest.substring(root.end()).replaceFirst("^\\.[^/&]*+", "").split("[&?#]|__;", 2)[0];
      if (cidIn(root.group()).isPresent()) {
        return Optional.of(
            new ContentAddress(
                below(
                    isKey(root.group()) ? "ipns" : "ipfs",
                    root.group() + (below.startsWith("/") ? below : "")),
                "",
                Optional.empty(),
                false));
      }
    }
    return Optional.empty();
  }

  /**
   * Returns the root that a subdomain URL has in its host, if any. The label must parse as a CID or
   * name, since a host such as gateway.ipfs.io only looks like a subdomain. Some gateways leave the
   * {@code .ipfs.} label out.
   */
  private static Optional<ContentPath> rootInHost(String host) {
    Matcher marker = IN_HOST.matcher(host);
    boolean marked = marker.find();
    String label = marked ? host.substring(0, marker.start()) : host.split("\\.", 2)[0];
    if (marked && marker.group(1).equalsIgnoreCase("ipns")) {
      return IpnsName.tryParse(label)
          .or(() -> IpnsName.tryParse(label.toLowerCase(Locale.ROOT)))
          .or(() -> IpnsName.tryParse(InlinedDomain.restore(label)))
          .map(name -> ContentPath.parse("/ipns/" + name));
    }
    return cidIn(label)
        .or(() -> cidIn(label.toLowerCase(Locale.ROOT)))
        .map(
            cid ->
                !marked && isKey(label)
                    ? ContentPath.parse("/ipns/" + label)
                    : ContentPath.of(cid));
  }

  private static Optional<String> namespaceIn(Matcher namespaces) {
    return Stream.of(namespaces.group(3), namespaces.group(2), namespaces.group(1))
        .filter(Objects::nonNull)
        .findFirst()
        .map(name -> name.toLowerCase(Locale.ROOT));
  }

  private static ContentPath below(String namespace, String encoded) {
    return ContentPath.parse(
        "/"
            + namespace
            + "/"
            + Percent.decode(encoded.contains("/") ? encoded : withoutPunctuation(encoded)));
  }

  private static Optional<ContentPath> literalReading(String written, ContentPath asUrl) {
    Matcher namespaces = NAMESPACES.matcher(written);
    if (!namespaces.lookingAt() || namespaces.group().contains(":")) {
      return Optional.empty();
    }
    try {
      return Optional.of(
              ContentPath.parse(
                  "/" + asUrl.namespace() + "/" + written.substring(namespaces.end())))
          .filter(path -> path.root().equals(asUrl.root()) && !path.equals(asUrl));
    } catch (IllegalArgumentException onlyAUrl) {
      return Optional.empty();
    }
  }

  /** Drops a final full stop, comma or semicolon, as a root may be pasted from a sentence. */
  private static String withoutPunctuation(String root) {
    return root.replaceFirst("(?<=\\w)[.,;]$", "");
  }

  private static boolean isKey(String root) {
    return root.startsWith("12D3Koo")
        || cidIn(root).filter(cid -> cid.codec() == Multicodec.LIBP2P_KEY).isPresent();
  }

  private static Optional<Cid> cidIn(String text) {
    try {
      return Optional.of(Cid.parse(text));
    } catch (IllegalArgumentException notACid) {
      return Optional.empty();
    }
  }
}
