package dev.gangway.policy.internal;

import dev.gangway.block.Hashes;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.Namespace;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A root that rules can name: a CID, a key or a domain. Rules are kept and looked up as 64-bit
 * fingerprints of their text, and this makes those fingerprints.
 */
public final class RuleRoot {
  static final Multihash SHA2_256 = Multihash.of(Multicodec.SHA2_256, new byte[32]);

  /** Stands in for the hash function's code in a legacy double hash. */
  static final long LEGACY = -1;

  /**
   * The kind of a plain fingerprint. {@code EXACT} and {@code PREFIX} are rules; the others are
   * markers that say which kinds of rule a root has, so that most look-ups can be skipped.
   */
  enum MatchKind {
    EXACT,
    PREFIX,
    HAS_PREFIXES,
    HAS_EXCEPTIONS,
    HAS_PATHS
  }

  private final Namespace namespace;
  private final @Nullable Cid cid;
  private final String domain;
  // The root's text in each form of double hash, made on first use. A race only makes it twice.
  private @Nullable String modern;
  private @Nullable String legacy;

  private RuleRoot(Namespace namespace, @Nullable Cid cid, String domain) {
    this.namespace = namespace;
    this.cid = cid;
    this.domain = domain;
  }

  public static RuleRoot of(Cid cid) {
    return new RuleRoot(Namespace.IPFS, cid.toV1(), "");
  }

  public static RuleRoot of(IpnsName name) {
    return name instanceof IpnsName.Key key
        ? new RuleRoot(Namespace.IPNS, Cid.v1(Multicodec.LIBP2P_KEY, key.multihash()), "")
        : new RuleRoot(Namespace.IPNS, null, name.toString());
  }

  public static RuleRoot of(ContentPath path) {
    return path.immutable()
        .map(immutable -> of(immutable.root()))
        .orElseGet(() -> of(IpnsName.parse(path.root())));
  }

  /** Returns the root as it is written at the start of a rule, such as {@code /ipfs/CID}. */
  @Override
  public String toString() {
    return "/"
        + namespace
        + "/"
        + (cid == null
            ? domain
            : namespace == Namespace.IPFS ? cid : new IpnsName.Key(cid.multihash()));
  }

  /**
   * Returns the fingerprint of a plain rule. Only a CID's multihash counts, so the rule matches
   * whatever the base, version and codec.
   */
  long plain(MatchKind match, String path) {
    byte[] root = cid != null ? cid.multihash().toBytes() : Utf8.encode(domain + "/");
    byte[] rest = Utf8.encode(path);
    ByteBuffer text =
        ByteBuffer.allocate(2 + root.length + rest.length)
            .put(tag(match))
            .put((byte) (namespace == Namespace.IPFS ? 0 : cid != null ? 1 : 2))
            .put(root)
            .put(rest);
    return ByteBuffer.wrap(Hashes.digestLike(SHA2_256, text.flip())).getLong();
  }

  /**
   * Returns the fingerprint of the modern double hash of a path below this root, under the given
   * hash function.
   */
  long modern(Multihash function, String path) {
    String root = modern;
    if (root == null) {
      root = cid != null ? cid.multihash().toString() : "/ipns/" + domain;
      modern = root;
    }
    return ofDigest(function.code(), digest(function, path.isEmpty() ? root : root + "/" + path));
  }

  long legacy(String path) {
    String root = legacy;
    if (root == null) {
      root = cid != null ? cid.toString() : domain;
      legacy = root;
    }
    return ofLegacyDigest(digest(SHA2_256, root + "/" + path));
  }

  static long ofDigest(long code, byte[] digest) {
    return ofDigest(code, ByteBuffer.wrap(digest).getLong());
  }

  /** {@code start} is the digest's first eight bytes. */
  static long ofDigest(long code, long start) {
    return start + code;
  }

  static long ofLegacyDigest(byte[] digest) {
    return ofDigest(LEGACY, digest);
  }

  private static byte[] digest(Multihash function, String text) {
    return Hashes.digestLike(function, ByteBuffer.wrap(Utf8.encode(text)));
  }

  private static byte tag(MatchKind match) {
    return switch (match) {
      case EXACT -> 0;
      case PREFIX -> 1;
      case HAS_PREFIXES -> 2;
      case HAS_EXCEPTIONS -> 3;
      case HAS_PATHS -> 4;
    };
  }
}
