package dev.gangway.path;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import java.util.Optional;
import java.util.regex.Pattern;

/** The root of an {@code /ipns} path, in its canonical form: a key or a domain. */
public sealed interface IpnsName {
  /**
   * Parses a key, as a CID or as a base58 peer ID, or else a domain name.
   *
   * @throws IllegalArgumentException if the text is neither
   */
  static IpnsName parse(String text) {
    return text.contains(".") || text.contains("。") ? new Domain(text) : Key.parse(text);
  }

  static Optional<IpnsName> tryParse(String text) {
    try {
      return Optional.of(parse(text));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }

  /** The multihash of a public key, which signs the name's records. It is written in base36. */
  record Key(Multihash multihash) implements IpnsName {
    private static final int MAX_PEER_ID_LENGTH = 128;
    private static final int MAX_DIGEST_LENGTH = 64;

    public Key {
      if (multihash.digestLength() > MAX_DIGEST_LENGTH) {
        throw new IllegalArgumentException("a key's name has a digest of at most 64 bytes");
      }
    }

    private static Key parse(String text) {
      try {
        boolean peerId = text.startsWith("1") && text.length() <= MAX_PEER_ID_LENGTH;
        return new Key(
            peerId ? Multihash.decode(Multibase.decode("z" + text)) : Cid.parse(text).multihash());
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException(
            "\"" + text + "\" is neither an IPNS key nor a domain name", e);
      }
    }

    @Override
    public String toString() {
      return Cid.v1(Multicodec.LIBP2P_KEY, multihash).toString(Multibase.BASE36);
    }
  }

  /** A domain with a DNSLink. The name is made lower-case ASCII, with no final dot. */
  record Domain(String name) implements IpnsName {
    private static final int MAX_LENGTH = 253;
    private static final Pattern LABELS = Pattern.compile("[a-z0-9_-]{1,63}(\\.[a-z0-9_-]{1,63})+");

    public Domain {
      String given = name;
      name = Uts46.toAscii(given);
      name = name.endsWith(".") ? name.substring(0, name.length() - 1) : name;
      if (name.length() > MAX_LENGTH || !LABELS.matcher(name).matches()) {
        throw new IllegalArgumentException("\"" + given + "\" is not a valid domain name");
      }
    }

    @Override
    public String toString() {
      return name;
    }
  }
}
