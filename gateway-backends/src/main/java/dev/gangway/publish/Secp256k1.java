package dev.gangway.publish;

import java.io.IOException;
import java.math.BigInteger;
import org.apache.commons.codec.digest.DigestUtils;
import org.bouncycastle.asn1.sec.SECObjectIdentifiers;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.ec.CustomNamedCurves;
import org.bouncycastle.crypto.params.ECNamedDomainParameters;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.signers.ECDSASigner;
import org.bouncycastle.crypto.signers.HMacDSAKCalculator;
import org.bouncycastle.crypto.signers.StandardDSAEncoding;
import org.bouncycastle.crypto.util.PrivateKeyInfoFactory;
import org.bouncycastle.util.BigIntegers;

/** A private key on the curve secp256k1, which the JDK does not have. */
final class Secp256k1 {
  private static final ECNamedDomainParameters CURVE =
      new ECNamedDomainParameters(
          SECObjectIdentifiers.secp256k1, CustomNamedCurves.getByName("secp256k1"));
  static final int SECRET_BYTES = 32;

  private final ECPrivateKeyParameters secret;

  Secp256k1(BigInteger secret) {
    this.secret = new ECPrivateKeyParameters(secret, CURVE);
  }

  static boolean isOnCurve(ECPrivateKeyParameters key) {
    return key.getParameters().getN().equals(CURVE.getN());
  }

  byte[] secretBytes() {
    return BigIntegers.asUnsignedByteArray(SECRET_BYTES, secret.getD());
  }

  byte[] compressedPoint() {
    return CURVE.getG().multiply(secret.getD()).getEncoded(true);
  }

  byte[] toPkcs8() throws IOException {
    return PrivateKeyInfoFactory.createPrivateKeyInfo(secret).getEncoded();
  }

  /**
   * Signs a message. Of the two valid signatures this gives the one with the lower S, as some
   * verifiers accept no other.
   */
  byte[] sign(byte[] message) throws IOException {
    ECDSASigner signer = new ECDSASigner(new HMacDSAKCalculator(new SHA256Digest()));
    signer.init(true, secret);
    BigInteger[] signature = signer.generateSignature(DigestUtils.sha256(message));
    return StandardDSAEncoding.INSTANCE.encode(
        CURVE.getN(), signature[0], signature[1].min(CURVE.getN().subtract(signature[1])));
  }
}
