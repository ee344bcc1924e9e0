/** Your stack's BaseUrl. The default is the local stack of `npm start`. */
export const PAIDUP_URL = process.env.EXPO_PUBLIC_PAIDUP_URL ?? 'http://127.0.0.1:8787';
