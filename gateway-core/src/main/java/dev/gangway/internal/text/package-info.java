/**
 * Text encodings and the small text formats that several layers share: UTF-8, percent-encoding, URL
 * queries, HTTP dates and JSON.
 */
@NullMarked
package dev.gangway.internal.text;

import org.jspecify.annotations.NullMarked;
