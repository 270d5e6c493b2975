export const ALPHABETS = {
  "Letters and digits": "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789",
  "With symbols": "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789!%*+-.:=?@^_~",
  Hexadecimal: "0123456789abcdef",
};

export function generatePassword(length: number, alphabet: string): string {
  // The bytes from here on would make the alphabet's first characters likelier than its last.
  const limit = 256 - (256 % alphabet.length);
  let password = "";
  while (password.length < length)
    for (const byte of crypto.getRandomValues(new Uint8Array(length - password.length)))
      if (byte < limit) password += alphabet[byte % alphabet.length];
  return password;
}
