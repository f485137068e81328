package dev.gangway.config;

import dev.gangway.internal.text.Urls;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * One setting. It is written as the flag {@code --key}, the variable {@code GANGWAY_KEY}, or {@code
 * key} in the TOML file.
 *
 * @param label what to call its value in the help
 * @param parser throws {@link IllegalArgumentException} with the cause
 */
public record Setting<T>(
    String key,
    Shape shape,
    String label,
    List<String> defaults,
    Function<String, T> parser,
    String help) {
  public enum Shape {
    SWITCH,
    ONE,
    MANY
  }

  static Setting<Boolean> toggle(String key, boolean byDefault, String help) {
    return new Setting<>(
        key, Shape.SWITCH, "", List.of(Boolean.toString(byDefault)), Values::bool, help);
  }

  /**
   * Makes a setting with a single value. If {@code byDefault} is empty, the setting has no default.
   */
  static <T> Setting<T> one(
      String key, String label, String byDefault, Function<String, T> parser, String help) {
    return new Setting<>(
        key, Shape.ONE, label, byDefault.isEmpty() ? List.of() : List.of(byDefault), parser, help);
  }

  static <T> Setting<T> many(
      String key, String label, List<String> defaults, Function<String, T> parser, String help) {
    return new Setting<>(key, Shape.MANY, label, defaults, parser, help);
  }

  /** Returns a parser that also passes each value to {@code check}, which throws for a bad one. */
  static <T> Function<String, T> checked(Function<String, T> parser, Consumer<T> check) {
    return text -> {
      T value = parser.apply(text);
      check.accept(value);
      return value;
    };
  }

  @SafeVarargs
  static List<Setting<?>> join(List<Setting<?>>... lists) {
    List<Setting<?>> all = new ArrayList<>();
    for (List<Setting<?>> list : lists) {
      all.addAll(list);
    }
    return List.copyOf(all);
  }

  public String variable() {
    return "GANGWAY_" + key.toUpperCase(Locale.ROOT).replace('-', '_');
  }

  /** Whether a value is a file's path. In a config file, such a path is relative to that file. */
  boolean isPath(String value) {
    return label.matches("DIR|FILE.*") && !Urls.isHttp(value) && !value.equals("-");
  }

  void check(List<String> values, Supplier<String> where) throws ConfigException {
    try {
      for (String value : values) {
        var unused = parser.apply(value);
      }
    } catch (IllegalArgumentException e) {
      throw new ConfigException(
          where.get(), e.getMessage() + Invisible.remark(String.join("", values)));
    }
  }
}
