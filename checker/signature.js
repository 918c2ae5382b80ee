// Whether a signature is that of a round of drand's quicknet. The checker takes this in when it is written out.
import { bls12_381 } from "@noble/curves/bls12-381.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";

const DOMAIN = "BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_NUL_";

globalThis.isSignatureOf = (round, signature, publicKey) => {
  const bls = bls12_381.shortSignatures;
  const number = hexToBytes(round.toString(16).padStart(16, "0"));
  try {
    const point = bls.Signature.fromBytes(hexToBytes(signature));
    // The seed is the hash of the bytes, so a second spelling of the same point would be a second seed.
    const speltOnce = bytesToHex(bls.Signature.toBytes(point)) === signature;
    return speltOnce && bls.verify(point, bls.hash(sha256(number), DOMAIN), hexToBytes(publicKey));
  } catch {
    return false;
  }
};
