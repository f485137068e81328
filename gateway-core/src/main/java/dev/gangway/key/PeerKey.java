package dev.gangway.key;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PublicKey;
import java.security.Signature;
import java.security.interfaces.RSAPublicKey;
import java.security.spec.X509EncodedKeySpec;
import java.util.HexFormat;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.ec.CustomNamedCurves;
import org.bouncycastle.crypto.params.ECDomainParameters;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.signers.DSADigestSigner;
import org.bouncycastle.crypto.signers.ECDSASigner;

/** An Ed25519, RSA, secp256k1 or ECDSA public key. */
public final class PeerKey {
  private static final int RSA = 0;
  private static final int ED25519 = 1;
  private static final int SECP256K1 = 2;
  private static final int ECDSA = 3;

  private static final int MAX_INLINE_BYTES = 42;
  private static final int MIN_RSA_BITS = 2048;
  private static final int MAX_RSA_BITS = 8192;

  /**
   * What turns the 32 bytes of an Ed25519 key into the X.509 form that the JDK takes (RFC 8410).
   */
  private static final String ED25519_PREFIX = "302a300506032b6570032100";

  private interface SignatureCheck {
    boolean verify(byte[] message, byte[] signature) throws GeneralSecurityException;
  }

  private final Multihash id;
  private final SignatureCheck verifier;

  private PeerKey(Multihash id, SignatureCheck verifier) {
    this.id = id;
    this.verifier = verifier;
  }

  /**
   * Decodes libp2p's {@code PublicKey} protobuf.
   *
   * @throws IllegalArgumentException if it is not a usable key
   */
  public static PeerKey decode(byte[] encoded) {
    try {
      long type = -1;
      byte[] data = new byte[0];
      for (ProtoReader in = new ProtoReader(ByteBuffer.wrap(encoded)); in.next(); ) {
        switch (in.field()) {
          case 1 -> type = in.varint();
          case 2 -> data = Bytes.copyOf(in.bytes());
          default -> in.skip();
        }
      }
      return new PeerKey(
          idOf(new ProtoWriter().varint(1, type).bytes(2, data).toBytes()), verifier(type, data));
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw new IllegalArgumentException("its public key is invalid: " + e.getMessage(), e);
    }
  }

  /**
   * Returns the multihash that names this key. A key of up to 42 bytes is inlined in an identity
   * multihash, and a longer key is hashed.
   */
  public Multihash id() {
    return id;
  }

  public boolean verifies(byte[] message, byte[] signature) {
    try {
      return verifier.verify(message, signature);
    } catch (GeneralSecurityException malformedSignature) {
      return false;
    }
  }

  private static Multihash idOf(byte[] canonical) {
    return canonical.length <= MAX_INLINE_BYTES
        ? Multihash.of(Multicodec.IDENTITY, canonical)
        : Block.of(Multicodec.RAW, ByteBuffer.wrap(canonical)).cid().multihash();
  }

  private static SignatureCheck verifier(long type, byte[] data) throws GeneralSecurityException {
    if (type == ED25519 && data.length == 32) {
      return jdk(
          "Ed25519",
          x509(
              "Ed25519", HexFormat.of().parseHex(ED25519_PREFIX + HexFormat.of().formatHex(data))));
    }
    if (type == RSA) {
      RSAPublicKey key = (RSAPublicKey) x509("RSA", data);
      int bits = key.getModulus().bitLength();
      if (bits < MIN_RSA_BITS || bits > MAX_RSA_BITS) {
        throw new IllegalArgumentException("an RSA key needs 2048 to 8192 bits, not " + bits);
      }
      return jdk("SHA256withRSA", key);
    }
    if (type == ECDSA) {
      return jdk("SHA256withECDSA", x509("EC", data));
    }
    if (type == SECP256K1 && data.length > 0) {
      return Secp256k1.verifier(data);
    }
    throw new IllegalArgumentException("its type or length is unknown");
  }

  private static PublicKey x509(String algorithm, byte[] der) throws GeneralSecurityException {
    return KeyFactory.getInstance(algorithm).generatePublic(new X509EncodedKeySpec(der));
  }

  private static SignatureCheck jdk(String algorithm, PublicKey key) {
    return (message, signature) -> {
      Signature check = Signature.getInstance(algorithm);
      check.initVerify(key);
      check.update(message);
      return check.verify(signature);
    };
  }

  /** The JDK lacks this curve. Kept apart so that Bouncy Castle loads only when it is needed. */
  private static final class Secp256k1 {
    private static final ECDomainParameters CURVE =
        new ECDomainParameters(CustomNamedCurves.getByName("secp256k1"));

    static SignatureCheck verifier(byte[] point) {
      ECPublicKeyParameters key =
          new ECPublicKeyParameters(CURVE.getCurve().decodePoint(point), CURVE);
      return (message, signature) -> {
        DSADigestSigner check = new DSADigestSigner(new ECDSASigner(), new SHA256Digest());
        check.init(false, key);
        check.update(message, 0, message.length);
        return check.verifySignature(signature);
      };
    }
  }
}
