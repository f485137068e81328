package dev.gangway.host;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.text.InlinedDomain;

/** Writes a content root as one DNS label, so that a wildcard certificate covers its subdomain. */
public final class DnsLabels {
  private static final int MAX_LENGTH = 63;

  private DnsLabels() {}

  /**
   * Turns {@code en.my-site.org} into {@code en-my--site-org}.
   *
   * @throws IllegalArgumentException if the result is too long for a label
   */
  public static String inline(String domain) {
    String label = domain.replace("-", "--").replace('.', '-');
    if (label.length() > MAX_LENGTH) {
      throw new IllegalArgumentException(
          "inlined DNSLink incompatible with DNS label length limit of 63: " + label);
    }
    return label;
  }

  /** Turns {@code en-my--site-org} back into {@code en.my-site.org}. */
  public static String uninline(String label) {
    return InlinedDomain.restore(label);
  }

  /**
   * Returns a CID as version 1 in base32, or in base36 if only that fits. A key is always in
   * base36.
   *
   * @throws IllegalArgumentException if it is too long for a label
   */
  public static String of(Cid cid) {
    String base32 = cid.toV1().toString();
    String label =
        base32.length() > MAX_LENGTH || cid.codec() == Multicodec.LIBP2P_KEY
            ? cid.toString(Multibase.BASE36)
            : base32;
    if (label.length() > MAX_LENGTH) {
      throw new IllegalArgumentException(
          "CID incompatible with DNS label length limit of 63: " + cid);
    }
    return label;
  }
}
