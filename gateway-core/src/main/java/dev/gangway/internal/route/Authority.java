package dev.gangway.internal.route;

import dev.gangway.path.IpnsName;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A host name, in the case in which it came, and a port.
 *
 * @param port empty, or a colon and digits
 */
public record Authority(String name, String port) {
  private static final Pattern FORM =
      Pattern.compile("([\\w.-]{1,2048}?|\\[[0-9a-fA-F:.]+])\\.?(:\\d{1,5})?");

  /** Nothing but a name and a port gets through, so the result is safe in a {@code Location}. */
  public static Authority parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException("\"" + text + "\" is not a valid host");
    }
    return new Authority(parts.group(1), Objects.requireNonNullElse(parts.group(2), ""));
  }

  /**
   * Returns the name as a domain that could have a DNSLink, which addresses and localhost cannot.
   */
  Optional<IpnsName.Domain> domain() {
    boolean numeric = Character.isDigit(name.charAt(name.length() - 1)) && name.matches("[\\d.]+");
    if (numeric || name.indexOf('.') < 0 || name.toLowerCase(Locale.ROOT).endsWith(".localhost")) {
      return Optional.empty();
    }
    return IpnsName.tryParse(name).map(IpnsName.Domain.class::cast);
  }

  @Override
  public String toString() {
    return name + port;
  }
}
