// What React Native adds to Hermes, as far as the SDK needs it. No timer fires, since this VM ignores delays.

globalThis.console = { error: print, warn: print, info() {}, debug() {} };
globalThis.setTimeout = () => 0;
globalThis.clearTimeout = () => {};
globalThis.AbortController = class {
  signal = {};
  abort() {}
};

// Current versions of Hermes have these two.
Promise.allSettled = (promises) =>
  Promise.all(promises.map((promise) => Promise.resolve(promise).catch(() => {})));
globalThis.atob = (text) => {
  const alphabet = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
  const bits = [...text.replace(/=/g, '')].map((letter) =>
    alphabet.indexOf(letter).toString(2).padStart(6, '0'),
  );
  return (bits.join('').match(/.{8}/g) ?? [])
    .map((byte) => String.fromCharCode(Number.parseInt(byte, 2)))
    .join('');
};
