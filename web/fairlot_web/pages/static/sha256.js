// SHA-256 (FIPS 180-4). Browsers offer their own only on https and localhost, and a service on a local
// network is often on plain http.
"use strict";

async function sha256(text) {
  const bytes = new TextEncoder().encode(text);
  const hash = crypto.subtle ? await crypto.subtle.digest("SHA-256", bytes) : sha256ByHand(bytes);
  return Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

// The standard's constants are the first 32 bits of the fractions of roots of the first primes.
function rootFractions(count, degree) {
  const primes = [];
  for (let number = 2n; primes.length < count; number++) {
    if (primes.every((prime) => number % prime)) primes.push(number);
  }
  return primes.map((prime) => {
    let root = 0n;
    for (let bit = 1n << 36n; bit; bit >>= 1n) {
      if ((root | bit) ** degree <= prime << (32n * degree)) root |= bit;
    }
    return Number(root & 0xffffffffn);
  });
}

function sha256ByHand(bytes) {
  const rotate = (word, by) => (word >>> by) | (word << (32 - by));
  const constants = rootFractions(64, 3n);
  let state = rootFractions(8, 2n);

  const padded = new Uint8Array(Math.ceil((bytes.length + 9) / 64) * 64);
  const message = new DataView(padded.buffer);
  padded.set(bytes);
  padded[bytes.length] = 0x80;
  message.setBigUint64(padded.length - 8, BigInt(bytes.length) * 8n);

  for (let block = 0; block < padded.length; block += 64) {
    const schedule = Array.from({ length: 16 }, (_, round) => message.getInt32(block + 4 * round));
    for (let round = 16; round < 64; round++) {
      const [early, late] = [schedule[round - 15], schedule[round - 2]];
      const sigma0 = rotate(early, 7) ^ rotate(early, 18) ^ (early >>> 3);
      const sigma1 = rotate(late, 17) ^ rotate(late, 19) ^ (late >>> 10);
      schedule.push((schedule[round - 16] + sigma0 + schedule[round - 7] + sigma1) | 0);
    }
    let working = state;
    for (let round = 0; round < 64; round++) {
      const [a, b, c, d, e, f, g, h] = working;
      const choice = (e & f) ^ (~e & g);
      const majority = (a & b) ^ (a & c) ^ (b & c);
      const first = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + constants[round] + schedule[round];
      const second = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority;
      working = [(first + second) | 0, a, b, c, (d + first) | 0, e, f, g];
    }
    state = state.map((word, position) => (word + working[position]) | 0);
  }

  const hash = new DataView(new ArrayBuffer(32));
  state.forEach((word, position) => hash.setInt32(4 * position, word));
  return hash.buffer;
}
