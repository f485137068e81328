package dev.gangway.p2p.security;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.Signature;
import java.security.SignatureException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.X509EncodedKeySpec;
import java.time.Instant;
import java.util.Date;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.bouncycastle.asn1.ASN1BitString;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.ASN1TaggedObject;
import org.bouncycastle.asn1.DERBitString;
import org.bouncycastle.asn1.DEROctetString;
import org.bouncycastle.asn1.DERSequence;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.Extensions;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.asn1.x509.TBSCertificate;
import org.bouncycastle.asn1.x509.Time;
import org.bouncycastle.asn1.x509.V3TBSCertificateGenerator;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;

/** libp2p's self-signed certificate, in which a peer's own key vouches for the certificate's. */
final class PeerCertificate {
  private static final String EXTENSION = "1.3.6.1.4.1.53594.1.1";
  private static final String PURPOSE = "libp2p-tls-handshake:";

  /** Room for the largest RSA keys. */
  private static final int MAX_SIZE = 6 << 10;

  /**
   * The extensions that may be marked critical: libp2p's own, and key usage and basic constraints,
   * which are ignored. A certificate with any other critical extension is refused.
   */
  private static final Set<String> UNDERSTOOD = Set.of(EXTENSION, "2.5.29.15", "2.5.29.19");

  // The fields' positions in a certificate of version 3 (RFC 5280, section 4.1).
  private static final int VALIDITY_FIELD = 4;
  private static final int KEY_FIELD = 6;

  private PeerCertificate() {}

  /** {@code keys} are on the curve P-256. */
  static X509Certificate make(Identity identity, KeyPair keys)
      throws IOException, GeneralSecurityException {
    byte[] publicKey = keys.getPublic().getEncoded();
    AlgorithmIdentifier algorithm = new AlgorithmIdentifier(X9ObjectIdentifiers.ecdsa_with_SHA256);
    DERSequence signedKey =
        sequence(
            new DEROctetString(identity.publicKey()),
            new DEROctetString(identity.sign(PURPOSE, publicKey)));
    V3TBSCertificateGenerator fields = new V3TBSCertificateGenerator();
    fields.setSerialNumber(new ASN1Integer(1));
    fields.setSignature(algorithm);
    fields.setIssuer(new X500Name("O=libp2p"));
    fields.setSubject(new X500Name("O=libp2p"));
    fields.setStartDate(new Time(Date.from(Instant.parse("2000-01-01T00:00:00Z"))));
    fields.setEndDate(new Time(Date.from(Instant.parse("4000-01-01T00:00:00Z"))));
    fields.setSubjectPublicKeyInfo(SubjectPublicKeyInfo.getInstance(publicKey));
    fields.setExtensions(
        new Extensions(
            new Extension(new ASN1ObjectIdentifier(EXTENSION), false, signedKey.getEncoded())));
    TBSCertificate body = fields.generateTBSCertificate();

    Signature signature = Signature.getInstance("SHA256withECDSA");
    signature.initSign(keys.getPrivate());
    signature.update(body.getEncoded());
    return (X509Certificate)
        CertificateFactory.getInstance("X.509")
            .generateCertificate(
                new ByteArrayInputStream(
                    sequence(body, algorithm, new DERBitString(signature.sign())).getEncoded()));
  }

  /**
   * Verifies a certificate, and returns the ID of its peer. The fields are read one by one, since
   * the certificate classes of both the JDK and Bouncy Castle refuse the empty issuer that
   * js-libp2p and rust-libp2p write.
   */
  static PeerId verify(byte[] encoded, Optional<PeerId> expected, Instant now)
      throws CertificateException {
    try {
      if (encoded.length > MAX_SIZE) {
        throw new CertificateException("its certificate is too long");
      }
      ASN1Sequence certificate = ASN1Sequence.getInstance(encoded);
      ASN1Sequence fields = ASN1Sequence.getInstance(certificate.getObjectAt(0));
      Extensions extensions =
          Extensions.getInstance(
              ASN1TaggedObject.getInstance(fields.getObjectAt(fields.size() - 1)), true);
      Extension extension = extensions.getExtension(new ASN1ObjectIdentifier(EXTENSION));
      if (extension == null) {
        throw new CertificateException("its certificate lacks libp2p's extension");
      }
      ASN1Sequence validity = ASN1Sequence.getInstance(fields.getObjectAt(VALIDITY_FIELD));
      if (now.isBefore(instant(validity, 0)) || now.isAfter(instant(validity, 1))) {
        throw new CertificateException("its certificate is not valid now");
      }
      if (!Stream.of(extensions.getCriticalExtensionOIDs())
          .map(ASN1ObjectIdentifier::getId)
          .allMatch(UNDERSTOOD::contains)) {
        throw new CertificateException("its certificate has an unknown critical extension");
      }
      SubjectPublicKeyInfo key = SubjectPublicKeyInfo.getInstance(fields.getObjectAt(KEY_FIELD));
      requireSignedBy(key, certificate);
      ASN1Sequence signedKey = ASN1Sequence.getInstance(extension.getExtnValue().getOctets());
      return PeerId.proven(
          octets(signedKey, 0), PURPOSE, key.getEncoded(), octets(signedKey, 1), expected);
    } catch (GeneralSecurityException | IOException | RuntimeException e) {
      throw new CertificateException(
          requireNonNullElse(e.getMessage(), "its certificate is malformed"), e);
    }
  }

  private static void requireSignedBy(SubjectPublicKeyInfo key, ASN1Sequence certificate)
      throws GeneralSecurityException, IOException {

    ASN1ObjectIdentifier kind = key.getAlgorithm().getAlgorithm();
    Signature signature =
        Signature.getInstance(
            AlgorithmIdentifier.getInstance(certificate.getObjectAt(1)).getAlgorithm().getId());
    signature.initVerify(
        KeyFactory.getInstance(
                kind.equals(X9ObjectIdentifiers.id_ecPublicKey) ? "EC" : kind.getId())
            .generatePublic(new X509EncodedKeySpec(key.getEncoded())));
    signature.update(certificate.getObjectAt(0).toASN1Primitive().getEncoded());
    if (!signature.verify(ASN1BitString.getInstance(certificate.getObjectAt(2)).getOctets())) {
      throw new SignatureException("its certificate's signature is wrong");
    }
  }

  private static Instant instant(ASN1Sequence times, int index) {
    return Time.getInstance(times.getObjectAt(index)).getDate().toInstant();
  }

  private static byte[] octets(ASN1Sequence sequence, int index) {
    return ASN1OctetString.getInstance(sequence.getObjectAt(index)).getOctets();
  }

  private static DERSequence sequence(ASN1Encodable... parts) {
    return new DERSequence(parts);
  }
}
