package dev.gangway.path;

import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Percent;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A clean content path: a namespace, a root, and the names below it. It has no empty, {@code .} or
 * {@code ..} segment, and it remembers whether it ended in a slash.
 *
 * <p>The methods that parse or join throw {@link IllegalArgumentException} with the cause.
 */
public final class ContentPath {

  private final Namespace namespace;
  private final String root;
  private final @Nullable Cid rootCid;
  private final List<String> segments;
  private final boolean trailingSlash;

  private ContentPath(
      Namespace namespace,
      String root,
      @Nullable Cid rootCid,
      List<String> segments,
      boolean trailingSlash) {
    this.namespace = namespace;
    this.root = root;
    this.rootCid = rootCid;
    this.segments = segments;
    this.trailingSlash = trailingSlash;
  }

  /** Returns {@code /ipfs/<cid>}. */
  public static ContentPath of(Cid cid) {
    return new ContentPath(Namespace.IPFS, cid.toString(), cid, List.of(), false);
  }

  /** Parses a path such as {@code /ipfs/<cid>/a b}, in which a percent sign is just a character. */
  public static ContentPath parse(String text) {
    try {
      List<String> parts = Segments.split(text);
      if (!text.startsWith("/") || parts.size() < 2) {
        throw new IllegalArgumentException("expected /ipfs/<cid> or /ipns/<name>");
      }
      Namespace namespace =
          Namespace.of(parts.get(0))
              .orElseThrow(
                  () -> new IllegalArgumentException("it must start with /ipfs, /ipns or /ipld"));
      String root = parts.get(1);
      if (Segments.isDots(root)) {
        throw new IllegalArgumentException("its root is \"" + root + "\"");
      }
      Cid rootCid = namespace == Namespace.IPNS ? null : Cid.parse(root);
      return new ContentPath(
          namespace,
          root,
          rootCid,
          Segments.clean(List.of(), parts.subList(2, parts.size())),
          text.endsWith("/"));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("invalid path \"" + text + "\": " + e.getMessage(), e);
    }
  }

  /**
   * Parses whatever a person may paste, as {@link ContentAddress} does. A URI or URL is
   * percent-decoded, and loses its query and fragment; a path is taken as it is.
   */
  public static ContentPath parseLenient(String text) {
    ContentAddress address = ContentAddress.parse(text);
    if (address.byHost()) {
      throw new IllegalArgumentException(
          "invalid path \""
              + text
              + "\": it has no CID; for a DNSLink site, write "
              + address.path());
    }
    return address.literal().orElse(address.path());
  }

  public Namespace namespace() {
    return namespace;
  }

  /** Returns the CID or name after the namespace, as it was written. */
  public String root() {
    return root;
  }

  /** Returns the names below the root. */
  public List<String> segments() {
    return segments;
  }

  public boolean hasTrailingSlash() {
    return trailingSlash;
  }

  /** Returns the immutable form, unless the root is a name that must first be resolved. */
  public Optional<ImmutablePath> immutable() {
    return rootCid == null ? Optional.empty() : Optional.of(new ImmutablePath(rootCid, segments));
  }

  /** Appends a relative path. It may use {@code ..}, but not to leave the root. */
  public ContentPath join(String relative) {
    boolean slash = relative.isEmpty() ? trailingSlash : relative.endsWith("/");
    return new ContentPath(
        namespace, root, rootCid, Segments.clean(segments, Segments.split(relative)), slash);
  }

  /** Returns the same names below another root of this namespace. */
  public ContentPath withRoot(String other) {
    return parse("/" + namespace + "/" + other)
        .join(String.join("/", segments))
        .withTrailingSlash(trailingSlash);
  }

  public ContentPath withTrailingSlash(boolean slash) {
    return new ContentPath(namespace, root, rootCid, segments, slash);
  }

  /** Returns the path as it is written in a URL: percent-encoded, and so plain ASCII. */
  public String toUrlPath() {
    return "/"
        + namespace
        + "/"
        + Percent.encodeSegment(root)
        + Segments.join(segments, Percent::encodeSegment, trailingSlash);
  }

  /**
   * Returns the canonical URI (IPIP-548), whose authority is a base32 CIDv1, a base36 key or a
   * lower-case domain. There is none under {@code /ipld}, or for a name that is neither of those.
   */
  public Optional<String> toUri() {
    Optional<String> authority =
        switch (namespace) {
          case IPFS -> Optional.ofNullable(rootCid).map(cid -> cid.toV1().toString());
          case IPNS -> IpnsName.tryParse(root).map(IpnsName::toString);
          case IPLD -> Optional.empty();
        };
    return authority.map(
        host -> namespace + "://" + host + Segments.join(segments, Percent::encode, trailingSlash));
  }

  @Override
  public String toString() {
    return "/" + namespace + "/" + root + Segments.join(segments, name -> name, trailingSlash);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ContentPath && toString().equals(other.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }
}
