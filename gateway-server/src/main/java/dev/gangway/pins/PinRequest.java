package dev.gangway.pins;

import dev.gangway.cid.Cid;
import dev.gangway.path.ContentAddress;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.Namespace;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * What someone has asked to have pinned.
 *
 * @param target an address of content, as {@link #targetOf} writes it
 * @param follow whether the target is a name, and the pin keeps up with it
 * @param owner the name of the token that asked, or for a mirror the other server's URL, or else
 *     empty
 * @param origins multiaddrs of peers that have the content
 */
public record PinRequest(
    PinKind kind,
    String target,
    String name,
    boolean follow,
    String owner,
    List<String> origins,
    Map<String, String> meta) {
  /**
   * In the Pinning Service API, this key of {@code meta} marks a name that is published or
   * followed.
   */
  public static final String FOLLOW_MARK = "gangway-follow";

  /** The limits of the Pinning Service API. */
  public static final int MAX_NAME = 255;

  public static final int MAX_ORIGINS = 20;
  private static final int MAX_TARGET = 4096;
  private static final Pattern CONTROLS = Pattern.compile("\\p{Cc}+");
  private static final Pattern BARE_CID = Pattern.compile("/ipfs/[^/?#]+");

  public PinRequest {
    origins = List.copyOf(origins);
    meta = Map.copyOf(meta);
  }

  /**
   * Returns the request of a command, or throws {@link IllegalArgumentException} with what is
   * wrong.
   */
  public static PinRequest ofCommand(String address, String name, boolean follow) {
    ContentAddress parsed = ContentAddress.parse(address);
    if (parsed.path().immutable().isEmpty()) {
      var unused = IpnsName.parse(parsed.path().root());
    } else if (follow) {
      throw new IllegalArgumentException(
          "only a name can be followed, and the content of a CID never changes");
    }
    String target = parsed.literal().isPresent() ? address.strip() : targetOf(parsed.path());
    if (target.length() > MAX_TARGET) {
      throw new IllegalArgumentException(
          "the path is past the limit of " + MAX_TARGET + " characters");
    }
    // A name must fit on a line of a list, or "pins" would print one that reads back as another.
    String oneLine = CONTROLS.matcher(name).replaceAll(" ").strip();
    return new PinRequest(
        PinKind.COMMAND, target, requireName(oneLine), follow, "", List.of(), Map.of());
  }

  /** Returns a request for a CID's whole DAG. */
  public static PinRequest of(PinKind kind, Cid root, String name, String owner) {
    return new PinRequest(kind, "/ipfs/" + root, name, false, owner, List.of(), Map.of());
  }

  /**
   * Writes a path so that it is read in only one way. In a URI, unlike in a path, a percent sign
   * always starts an escape.
   */
  public static String targetOf(ContentPath path) {
    ContentPath plain = path.withTrailingSlash(false);
    String url =
        (plain.namespace() == Namespace.IPNS
                ? plain.withRoot(IpnsName.parse(plain.root()).toString())
                : plain)
            .toUrlPath();
    return url.contains("%") ? url.replaceFirst("^/(ip[fn]s)/", "$1://") : url;
  }

  public static String requireName(String name) {
    if (name.codePointCount(0, name.length()) > MAX_NAME) {
      throw new IllegalArgumentException(
          "the name is past the limit of " + MAX_NAME + " characters");
    }
    return name;
  }

  public ContentAddress address() {
    return ContentAddress.parse(target);
  }

  /** Returns the CID, if the target is nothing more. */
  Optional<Cid> cid() {
    return BARE_CID.matcher(target).matches()
        ? Optional.of(Cid.parse(target.substring("/ipfs/".length())))
        : Optional.empty();
  }
}
