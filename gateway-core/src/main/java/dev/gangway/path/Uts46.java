package dev.gangway.path;

import com.ibm.icu.text.IDNA;
import com.ibm.icu.util.ICUInputTooLongException;
import java.util.Locale;
import java.util.Set;

/**
 * Writes a Unicode domain in ASCII as browsers do. The JDK follows the older IDNA 2003, which maps
 * some domains to different ones that may have another owner.
 */
final class Uts46 {
  private Uts46() {}

  /**
   * Returns a domain in lower-case ASCII, or the empty string if it has no ASCII form. A domain
   * that is already ASCII is not validated.
   */
  static String toAscii(String domain) {
    return domain.chars().allMatch(c -> c < 0x80)
        ? domain.toLowerCase(Locale.ROOT)
        : Unicode.toAscii(domain);
  }

  /** Kept apart so that ICU's tables are loaded only when a domain is not ASCII. */
  private static final class Unicode {

    static final IDNA MAPPING =
        IDNA.getUTS46Instance(
            IDNA.NONTRANSITIONAL_TO_ASCII | IDNA.CHECK_BIDI | IDNA.CHECK_CONTEXTJ);

    /** The URL standard allows a hyphen anywhere. */
    static final Set<IDNA.Error> HARMLESS =
        Set.of(IDNA.Error.LEADING_HYPHEN, IDNA.Error.TRAILING_HYPHEN, IDNA.Error.HYPHEN_3_4);

    static String toAscii(String domain) {

      IDNA.Info info = new IDNA.Info();
      try {
        StringBuilder ascii = MAPPING.nameToASCII(domain, new StringBuilder(), info);
        return HARMLESS.containsAll(info.getErrors()) ? ascii.toString() : "";
      } catch (ICUInputTooLongException e) {
        return "";
      }
    }
  }
}
