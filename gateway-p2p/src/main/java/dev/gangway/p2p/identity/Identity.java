package dev.gangway.p2p.identity;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.disk.DurableFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.interfaces.EdECPrivateKey;
import java.security.spec.EdECPrivateKeySpec;
import java.security.spec.NamedParameterSpec;
import java.util.Arrays;
import java.util.Optional;
import java.util.UUID;

/** Our own Ed25519 key. */
public final class Identity {
  private static final String ALGORITHM = "Ed25519";
  private static final int KEY_TYPE = 1;
  private static final int KEY_BYTES = 32;

  /** The start of libp2p's {@code PrivateKey} protobuf. The seed and the public key follow. */
  private static final byte[] FILE_PREFIX = {8, KEY_TYPE, 18, 2 * KEY_BYTES};

  private final byte[] encoded;
  private final PrivateKey secret;
  private final PeerId id;

  private Identity(byte[] encoded) throws GeneralSecurityException {
    if (encoded.length != FILE_PREFIX.length + 2 * KEY_BYTES
        || Arrays.mismatch(encoded, FILE_PREFIX) != FILE_PREFIX.length) {
      throw new InvalidKeyException("it is not a libp2p Ed25519 key");
    }
    this.encoded = encoded;
    this.secret =
        KeyFactory.getInstance(ALGORITHM)
            .generatePrivate(
                new EdECPrivateKeySpec(
                    NamedParameterSpec.ED25519,
                    Arrays.copyOfRange(
                        encoded, FILE_PREFIX.length, FILE_PREFIX.length + KEY_BYTES)));
    this.id =
        PeerId.proven(publicKey(), "check", encoded, sign("check", encoded), Optional.empty());
  }

  public static Identity generate() {
    try {
      KeyPair pair = KeyPairGenerator.getInstance(ALGORITHM).generateKeyPair();
      byte[] x509 = pair.getPublic().getEncoded();
      return new Identity(
          ByteBuffer.allocate(FILE_PREFIX.length + 2 * KEY_BYTES)
              .put(FILE_PREFIX)
              .put(((EdECPrivateKey) pair.getPrivate()).getBytes().orElseThrow())
              .put(x509, x509.length - KEY_BYTES, KEY_BYTES)
              .array());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java runtime lacks " + ALGORITHM, e);
    }
  }

  /** Reads the key in a file. If there is none it makes one, which only its owner can read. */
  public static Identity loadOrCreate(Path file) throws IOException {
    if (!Files.exists(file)) {
      Path aside = file.resolveSibling(file.getFileName() + "." + UUID.randomUUID());
      try {
        DurableFiles.writeSecret(aside, generate().encoded);
        Files.move(aside, file);
      } catch (FileAlreadyExistsException anotherWasFaster) {
        Files.delete(aside);
      }
    }
    try {
      return new Identity(Files.readAllBytes(file));
    } catch (GeneralSecurityException e) {
      throw new IOException(
          file
              + " is damaged: "
              + e.getMessage()
              + "; restore it, or delete it to get a new peer ID",
          e);
    }
  }

  public PeerId id() {
    return id;
  }

  /** Returns libp2p's {@code PublicKey} protobuf. */
  public byte[] publicKey() {
    return new ProtoWriter()
        .varint(1, KEY_TYPE)
        .bytes(2, Arrays.copyOfRange(encoded, encoded.length - KEY_BYTES, encoded.length))
        .toBytes();
  }

  public byte[] sign(String purpose, byte[] subject) throws GeneralSecurityException {
    Signature signature = Signature.getInstance(ALGORITHM);
    signature.initSign(secret);
    signature.update(statement(purpose, subject));
    return signature.sign();
  }

  static byte[] statement(String purpose, byte[] subject) {
    return ByteBuffer.allocate(purpose.length() + subject.length)
        .put(purpose.getBytes(US_ASCII))
        .put(subject)
        .array();
  }
}
