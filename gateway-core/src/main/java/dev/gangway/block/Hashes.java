package dev.gangway.block;

import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Set;
import java.util.function.Function;
import org.apache.commons.codec.digest.DigestUtils;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.digests.Blake2bDigest;
import org.bouncycastle.crypto.digests.Blake3Digest;
import org.bouncycastle.crypto.digests.KeccakDigest;

/**
 * The hash functions that are trusted to identify a block, and the digest lengths that each may
 * have.
 */
public final class Hashes {
  private static final int MIN_DIGEST = 20;
  private static final int MAX_DIGEST = 128;

  /** The multihash code of blake2b is this number plus the digest's length in bytes. */
  private static final int BLAKE2B = 0xb200;

  /** sha1, md4, md5, and the murmur3 family: collisions can be made at will. */
  private static final Set<Long> BROKEN = Set.of(0x11L, 0xd4L, 0xd5L, 0x22L, 0x23L, 0x1022L);

  /** A prototype that is only ever cloned, which is far quicker than looking the algorithm up. */
  private static final MessageDigest SHA_256 = DigestUtils.getSha256Digest();

  private static final Multihash SHA2_256_OF_NO_BYTES = sha256(ByteBuffer.allocate(0));

  private record HashFunction(int length, Function<ByteBuffer, byte[]> digest) {}

  private Hashes() {}

  /**
   * Hashes data with the function of {@code example}, to that function's full length.
   *
   * @throws GatewayException as {@link Block#requireVerifiable}, and for the identity function
   */
  public static byte[] digestLike(Multihash example, ByteBuffer data) {
    requireUsable(example);
    return function(example).digest().apply(data);
  }

  static Multihash sha256(ByteBuffer data) {
    return Multihash.of(Multicodec.SHA2_256, jdkDigest("SHA-256", data));
  }

  static boolean matches(Multihash multihash, ByteBuffer data) {
    requireUsable(multihash);
    byte[] expected = multihash.digest();
    if (multihash.isIdentity()) {
      return data.equals(ByteBuffer.wrap(expected));
    }
    // A multihash may hold only the first bytes of its function's output.
    byte[] actual = function(multihash).digest().apply(data);
    return Arrays.equals(expected, 0, expected.length, actual, 0, expected.length);
  }

  /**
   * Whether this is the hash of empty input. It is asked for every block that is read, so sha2-256
   * is compared with a constant instead of being computed.
   */
  static boolean isOfNoBytes(Multihash multihash) {
    if (multihash.code() == Multicodec.SHA2_256
        && multihash.digestLength() == SHA2_256_OF_NO_BYTES.digestLength()) {
      return multihash.equals(SHA2_256_OF_NO_BYTES);
    }
    try {
      return matches(multihash, ByteBuffer.allocate(0));
    } catch (GatewayException unusable) {
      return false;
    }
  }

  static void requireUsable(Multihash multihash) {
    int min = multihash.isIdentity() ? 0 : MIN_DIGEST;
    int max = multihash.isIdentity() ? MAX_DIGEST : function(multihash).length();
    int length = multihash.digestLength();
    if (length < min || length > max) {
      throw new GatewayException(
          Kind.BAD_REQUEST,
          "the %s digest has %d bytes, which is too %s"
              .formatted(
                  Multicodec.name(multihash.code()),
                  length,
                  length < min ? "short: the least is " + min : "long: the limit is " + max));
    }
  }

  private static HashFunction function(Multihash multihash) {
    long code = multihash.code();
    if (code > BLAKE2B && code <= BLAKE2B + 64) {
      int length = (int) code - BLAKE2B;
      return new HashFunction(length, data -> BouncyCastle.blake2b(length, data));
    }
    return switch ((int) Math.min(code, Integer.MAX_VALUE)) {
      case 0x12 -> jdk(32, "SHA-256");
      case 0x13 -> jdk(64, "SHA-512");
      case 0x14 -> jdk(64, "SHA3-512");
      case 0x15 -> jdk(48, "SHA3-384");
      case 0x16 -> jdk(32, "SHA3-256");
      case 0x17 -> jdk(28, "SHA3-224");
      case 0x1a -> keccak(28);
      case 0x1b -> keccak(32);
      case 0x1c -> keccak(48);
      case 0x1d -> keccak(64);
      case 0x1e -> new HashFunction(MAX_DIGEST, BouncyCastle::blake3);
      default ->
          throw BROKEN.contains(code)
              ? new GatewayException(
                  Kind.BAD_REQUEST,
                  "the hash function " + Multicodec.name(code) + " is too weak to verify a block")
              : new GatewayException(
                  Kind.UNSUPPORTED,
                  "the hash function " + Multicodec.name(code) + " is not supported");
    };
  }

  private static HashFunction keccak(int length) {
    return new HashFunction(length, data -> BouncyCastle.keccak(length, data));
  }

  private static HashFunction jdk(int length, String algorithm) {
    return new HashFunction(length, data -> jdkDigest(algorithm, data));
  }

  private static byte[] jdkDigest(String algorithm, ByteBuffer data) {
    try {
      MessageDigest digest =
          algorithm.equals(SHA_256.getAlgorithm())
              ? (MessageDigest) SHA_256.clone()
              : MessageDigest.getInstance(algorithm);
      digest.update(data.duplicate());
      return digest.digest();
    } catch (NoSuchAlgorithmException | CloneNotSupportedException e) {
      throw new IllegalStateException("this Java runtime lacks " + algorithm, e);
    }
  }

  /** Kept apart so that the library, a large signed jar, is opened only when a block needs it. */
  private static final class BouncyCastle {
    static byte[] blake2b(int length, ByteBuffer data) {
      return run(new Blake2bDigest(length * 8), data);
    }

    static byte[] keccak(int length, ByteBuffer data) {
      return run(new KeccakDigest(length * 8), data);
    }

    static byte[] blake3(ByteBuffer data) {
      return run(new Blake3Digest(MAX_DIGEST * 8), data);
    }

    private static byte[] run(Digest digest, ByteBuffer data) {
      digest.update(Bytes.copyOf(data), 0, data.remaining());
      byte[] output = new byte[digest.getDigestSize()];
      digest.doFinal(output, 0);
      return output;
    }
  }
}
