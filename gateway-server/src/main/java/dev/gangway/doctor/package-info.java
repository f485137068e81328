/**
 * The checks of {@code gangway doctor}, which find out why a gateway does not work, or why one
 * request fails. They run inside the server if one is running, and otherwise in the command's own
 * process.
 */
@NullMarked
package dev.gangway.doctor;

import org.jspecify.annotations.NullMarked;
