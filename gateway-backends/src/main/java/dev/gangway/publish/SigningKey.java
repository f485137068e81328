package dev.gangway.publish;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.TextFile;
import dev.gangway.key.PeerKey;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.interfaces.EdECPrivateKey;
import java.security.interfaces.RSAPrivateCrtKey;
import java.security.spec.EdECPrivateKeySpec;
import java.security.spec.NamedParameterSpec;
import java.security.spec.PKCS8EncodedKeySpec;
import java.security.spec.RSAPublicKeySpec;
import java.util.Arrays;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.DERNull;
import org.bouncycastle.asn1.DEROctetString;
import org.bouncycastle.asn1.DERSequence;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.params.Ed25519PrivateKeyParameters;
import org.bouncycastle.crypto.util.PrivateKeyFactory;

/**
 * A private key, Ed25519, secp256k1 or RSA, and the IPNS name that it owns. Methods that decode
 * throw {@link IllegalArgumentException} with the cause.
 */
public final class SigningKey {
  private static final int RSA = 0;
  private static final int ED25519 = 1;
  private static final int SECP256K1 = 2;
  private static final int ECDSA = 3;
  private static final String UNSUPPORTED = "only Ed25519, secp256k1 and RSA keys are supported";
  private static final int SEED_BYTES = 32;
  private static final int MAX_FILE = 64 << 10;
  private static final Pattern PEM = Pattern.compile("-----BEGIN ([A-Z ]+)-----([^-]*)-----END");

  /** The base64 of a key, alone or as it stands in Kubo's config. */
  private static final Pattern BASE64 =
      Pattern.compile("(?:\"PrivKey\"\\s*:\\s*)?[\"']?([A-Za-z0-9+/=\\s]+)[\"']?,?");

  private interface Signer {
    byte[] sign(byte[] message) throws GeneralSecurityException, IOException;
  }

  private final Signer signer;
  private final byte[] pkcs8;
  private final byte[] encoded;
  private final byte[] publicKey;
  private final IpnsName.Key name;

  private SigningKey(int type, PrivateKey secret, byte[] privateData, byte[] publicData) {
    this(
        type,
        message -> {
          Signature signature =
              Signature.getInstance(type == ED25519 ? "Ed25519" : "SHA256withRSA");
          signature.initSign(secret);
          signature.update(message);
          return signature.sign();
        },
        secret.getEncoded(),
        privateData,
        publicData);
  }

  private SigningKey(int type, Signer signer, byte[] pkcs8, byte[] privateData, byte[] publicData) {
    this.signer = signer;
    this.pkcs8 = pkcs8;
    this.encoded = new ProtoWriter().varint(1, type).bytes(2, privateData).toBytes();
    this.publicKey = new ProtoWriter().varint(1, type).bytes(2, publicData).toBytes();
    PeerKey verifier = PeerKey.decode(publicKey);
    this.name = new IpnsName.Key(verifier.id());
    if (!verifier.verifies(publicKey, sign(publicKey))) {
      throw new IllegalArgumentException("its two halves do not belong together");
    }
  }

  /** Makes an Ed25519 key. */
  public static SigningKey generate() {
    try {
      KeyPair pair = KeyPairGenerator.getInstance("Ed25519").generateKeyPair();
      byte[] x509 = pair.getPublic().getEncoded();
      return ed25519(
          ((EdECPrivateKey) pair.getPrivate()).getBytes().orElseThrow(),
          Arrays.copyOfRange(x509, x509.length - SEED_BYTES, x509.length));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java runtime lacks Ed25519", e);
    }
  }

  /** Reads libp2p's {@code PrivateKey} protobuf. */
  public static SigningKey decode(byte[] protobuf) {
    try {
      ProtoFields fields = ProtoFields.of(ByteBuffer.wrap(protobuf));
      byte[] data = Bytes.copyOf(fields.bytes(2));
      // Keys from early versions of libp2p have the public half twice, and so 96 bytes.
      if (fields.number(1) == ED25519
          && (data.length == 2 * SEED_BYTES || data.length == 3 * SEED_BYTES)) {
        return ed25519(
            Arrays.copyOf(data, SEED_BYTES), Arrays.copyOfRange(data, SEED_BYTES, 2 * SEED_BYTES));
      }
      if (fields.number(1) == RSA && data.length > 0) {
        return rsa(data);
      }
      if (fields.number(1) == SECP256K1 && data.length == Secp256k1.SECRET_BYTES) {
        return secp256k1(new BigInteger(1, data));
      }
      throw new IllegalArgumentException(
          fields.number(1) == ECDSA ? UNSUPPORTED : "it is not a private key");
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException("it is not a private key, or is cut short or damaged", e);
    }
  }

  /**
   * Reads a file in either of Kubo's export formats, or the base64 of {@code Identity.PrivKey} in
   * its config.
   */
  public static SigningKey read(InputStream file) throws IOException {
    byte[] bytes = file.readNBytes(MAX_FILE);
    if (bytes.length == 0 || bytes[0] == 1 << 3) { // The tag of the protobuf's first field.
      return decode(bytes);
    }
    String text = TextFile.decode(bytes).strip();
    Matcher pem = PEM.matcher(text);
    if (!pem.find()) {
      Matcher quoted = BASE64.matcher(text);
      return decode(quoted.matches() ? base64(quoted.group(1)) : bytes);
    }
    if (!pem.group(1).equals("PRIVATE KEY")) {
      throw new IllegalArgumentException(
          "it has a PEM block of type "
              + pem.group(1)
              + ", and needs an unencrypted PRIVATE KEY (PKCS #8)");
    }
    return fromPkcs8(base64(pem.group(2)));
  }

  public IpnsName.Key name() {
    return name;
  }

  /** Returns libp2p's {@code PublicKey} protobuf. */
  public byte[] publicKey() {
    return publicKey.clone();
  }

  /** Returns libp2p's {@code PrivateKey} protobuf. */
  public byte[] encode() {
    return encoded.clone();
  }

  public String toPem() {
    return "-----BEGIN PRIVATE KEY-----\n"
        + Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(pkcs8)
        + "\n-----END PRIVATE KEY-----\n";
  }

  public byte[] sign(byte[] message) {
    try {
      return signer.sign(message);
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalArgumentException("it cannot sign: " + e.getMessage(), e);
    }
  }

  private static SigningKey ed25519(byte[] seed, byte[] point) throws GeneralSecurityException {
    return new SigningKey(
        ED25519,
        KeyFactory.getInstance("Ed25519")
            .generatePrivate(new EdECPrivateKeySpec(NamedParameterSpec.ED25519, seed)),
        ByteBuffer.allocate(seed.length + point.length).put(seed).put(point).array(),
        point);
  }

  private static SigningKey secp256k1(BigInteger secret) throws IOException {
    Secp256k1 key = new Secp256k1(secret);
    return new SigningKey(
        SECP256K1, key::sign, key.toPkcs8(), key.secretBytes(), key.compressedPoint());
  }

  private static SigningKey rsa(byte[] pkcs1) throws IOException, GeneralSecurityException {
    KeyFactory factory = KeyFactory.getInstance("RSA");
    ASN1Encodable[] pkcs8 = {
      new ASN1Integer(0),
      new AlgorithmIdentifier(PKCSObjectIdentifiers.rsaEncryption, DERNull.INSTANCE),
      new DEROctetString(pkcs1)
    };
    if (!(factory.generatePrivate(new PKCS8EncodedKeySpec(new DERSequence(pkcs8).getEncoded()))
        instanceof RSAPrivateCrtKey key)) {
      throw new IllegalArgumentException("it lacks its public exponent");
    }
    return new SigningKey(
        RSA,
        key,
        pkcs1,
        factory
            .generatePublic(new RSAPublicKeySpec(key.getModulus(), key.getPublicExponent()))
            .getEncoded());
  }

  private static SigningKey fromPkcs8(byte[] der) {
    try {
      PrivateKeyInfo info = PrivateKeyInfo.getInstance(der);
      if (info.getPrivateKeyAlgorithm()
          .getAlgorithm()
          .equals(PKCSObjectIdentifiers.rsaEncryption)) {
        return rsa(info.getPrivateKey().getOctets());
      }
      if (PrivateKeyFactory.createKey(info) instanceof Ed25519PrivateKeyParameters key) {
        return ed25519(key.getEncoded(), key.generatePublicKey().getEncoded());
      }
      if (PrivateKeyFactory.createKey(info) instanceof ECPrivateKeyParameters key
          && Secp256k1.isOnCurve(key)) {
        return secp256k1(key.getD());
      }
    } catch (IOException | GeneralSecurityException | RuntimeException e) {
      throw new IllegalArgumentException("its PEM block holds no usable key: " + e.getMessage(), e);
    }
    throw new IllegalArgumentException(UNSUPPORTED);
  }

  private static byte[] base64(String text) {
    try {
      return Base64.getMimeDecoder().decode(text);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("it is not a private key, or is cut short or damaged", e);
    }
  }
}
