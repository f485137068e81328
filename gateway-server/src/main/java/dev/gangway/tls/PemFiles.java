package dev.gangway.tls;

import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.SignatureException;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.bouncycastle.asn1.ASN1Primitive;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.util.encoders.DecoderException;
import org.bouncycastle.util.io.pem.PemObject;
import org.bouncycastle.util.io.pem.PemReader;
import org.bouncycastle.util.io.pem.PemWriter;

/** A certificate chain and its private key, as PEM text. Both may be in the same file. */
public record PemFiles(Path certificate, Path key) {
  static final String ALIAS = "gangway";

  /** Returns a key store with an empty password. */
  KeyStore load() throws IOException {
    try {
      List<Certificate> chain = new ArrayList<>();
      for (PemObject part : read(certificate, "CERTIFICATE")) {
        chain.add(
            CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(part.getContent())));
      }
      PrivateKey secret = readKey(chain.get(0).getPublicKey());
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      store.setKeyEntry(ALIAS, secret, new char[0], chain.toArray(Certificate[]::new));
      return store;
    } catch (GeneralSecurityException e) {
      throw new IOException(certificate + " cannot be used: " + e.getMessage(), e);
    }
  }

  private PrivateKey readKey(PublicKey certified) throws IOException {
    PemObject pem = read(key, "PRIVATE KEY").get(0);
    if (pem.getType().contains("ENCRYPTED") || !pem.getHeaders().isEmpty()) {
      throw new IOException(key + " is encrypted; remove its passphrase with \"openssl pkey\"");
    }
    try {
      // The older PKCS#1 and SEC 1 forms differ from PKCS#8 only in lacking the algorithm's
      // identifier, so that is taken from the certificate.
      byte[] pkcs8 =
          pem.getType().equals("PRIVATE KEY")
              ? pem.getContent()
              : new PrivateKeyInfo(
                      SubjectPublicKeyInfo.getInstance(certified.getEncoded()).getAlgorithm(),
                      ASN1Primitive.fromByteArray(pem.getContent()))
                  .getEncoded();
      PrivateKey secret =
          KeyFactory.getInstance(certified.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
      Signature proof =
          Signature.getInstance(
              Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA")
                  .getOrDefault(certified.getAlgorithm(), certified.getAlgorithm()));
      proof.initSign(secret);
      proof.update(certified.getEncoded());
      byte[] signature = proof.sign();
      proof.initVerify(certified);
      proof.update(certified.getEncoded());
      if (!proof.verify(signature)) {
        throw new SignatureException();
      }
      return secret;
    } catch (GeneralSecurityException | IOException e) {
      throw new IOException(key + " is not the key of the first certificate in " + certificate, e);
    }
  }

  /** Returns the text of a file with these parts. */
  public static byte[] encode(List<PemObject> parts) throws IOException {
    StringWriter text = new StringWriter();
    try (PemWriter pem = new PemWriter(text)) {
      for (PemObject part : parts) {
        pem.writeObject(part);
      }
    }
    return Utf8.encode(text.toString());
  }

  /** Returns the PEM blocks whose type ends in {@code type}, and throws if there is none. */
  public static List<PemObject> read(Path file, String type) throws IOException {
    String text = TextFile.decode(Files.readAllBytes(file));
    List<PemObject> found = new ArrayList<>();
    try (PemReader pem = new PemReader(new StringReader(text))) {
      for (PemObject next = pem.readPemObject(); next != null; next = pem.readPemObject()) {
        if (next.getType().endsWith(type)) {
          found.add(next);
        }
      }
    } catch (IOException | DecoderException e) {
      throw new IOException(file + " is not valid PEM: " + e.getMessage(), e);
    }
    if (found.isEmpty()) {
      throw new IOException(
          file + " has no line \"-----BEGIN " + type + "-----\"; it must be in PEM form");
    }
    return found;
  }
}
