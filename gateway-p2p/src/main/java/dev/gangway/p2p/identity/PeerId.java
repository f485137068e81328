package dev.gangway.p2p.identity;

import dev.gangway.cid.Multihash;
import dev.gangway.key.PeerKey;
import dev.gangway.path.IpnsName;
import java.security.SignatureException;
import java.util.Optional;

/** The multihash of a peer's public key. */
public record PeerId(Multihash multihash) {
  public PeerId {
    var unused = new IpnsName.Key(multihash);
  }

  /** Takes base58 or a CID. Throws {@link IllegalArgumentException}. */
  public static PeerId parse(String text) {
    return tryParse(text)
        .orElseThrow(() -> new IllegalArgumentException("\"" + text + "\" is not a peer ID"));
  }

  public static Optional<PeerId> tryParse(String text) {
    return IpnsName.tryParse(text).orElse(null) instanceof IpnsName.Key key
        ? Optional.of(new PeerId(key.multihash()))
        : Optional.empty();
  }

  /**
   * Verifies a signature over {@code purpose} followed by {@code subject}, and returns the signer's
   * ID. Throws if the signature is wrong, or the signer is not the {@code expected} peer.
   */
  public static PeerId proven(
      byte[] publicKey, String purpose, byte[] subject, byte[] signature, Optional<PeerId> expected)
      throws SignatureException {
    PeerKey key;
    try {
      key = PeerKey.decode(publicKey);
    } catch (IllegalArgumentException e) {
      throw new SignatureException(e.getMessage(), e);
    }
    if (!key.verifies(Identity.statement(purpose, subject), signature)) {
      throw new SignatureException("its signature is wrong");
    }
    PeerId actual = new PeerId(key.id());
    if (!expected.orElse(actual).equals(actual)) {
      throw new SignatureException("another peer answered: " + actual);
    }
    return actual;
  }

  @Override
  public String toString() {
    return multihash.toString();
  }
}
