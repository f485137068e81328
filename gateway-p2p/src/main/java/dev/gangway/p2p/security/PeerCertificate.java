package dev.gangway.p2p.security;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Date;
import java.util.Optional;
import java.util.Set;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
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

  /** Room for the largest RSA key. It also bounds how deeply the parser can be made to nest. */
  private static final int MAX_EXTENSION = 2200;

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

  /** Returns whose certificate it is. */
  static PeerId verify(X509Certificate[] chain, Optional<PeerId> expected)
      throws CertificateException {
    byte[] extension = chain.length == 1 ? chain[0].getExtensionValue(EXTENSION) : null;
    if (extension == null || extension.length > MAX_EXTENSION) {
      throw new CertificateException("it must send one certificate, with libp2p's extension");
    }
    X509Certificate certificate = chain[0];
    certificate.checkValidity();
    // Key usage and basic constraints mean nothing here. Any other critical extension is one that
    // we do not understand.
    if (!Set.of(EXTENSION, "2.5.29.15", "2.5.29.19")
        .containsAll(requireNonNullElse(certificate.getCriticalExtensionOIDs(), Set.of()))) {
      throw new CertificateException("its certificate has an unknown critical extension");
    }
    try {
      certificate.verify(certificate.getPublicKey());
      ASN1Sequence signedKey =
          ASN1Sequence.getInstance(ASN1OctetString.getInstance(extension).getOctets());
      return PeerId.proven(
          octets(signedKey, 0),
          PURPOSE,
          certificate.getPublicKey().getEncoded(),
          octets(signedKey, 1),
          expected);
    } catch (GeneralSecurityException | RuntimeException e) {
      throw new CertificateException(e.getMessage(), e);
    }
  }

  private static byte[] octets(ASN1Sequence sequence, int index) {
    return ASN1OctetString.getInstance(sequence.getObjectAt(index)).getOctets();
  }

  private static DERSequence sequence(ASN1Encodable... parts) {
    return new DERSequence(parts);
  }
}
