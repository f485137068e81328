/** Reading lists, matching their rules, and the decorators that apply those to paths and blocks. */
@NullMarked
package dev.gangway.policy.internal;

import org.jspecify.annotations.NullMarked;
