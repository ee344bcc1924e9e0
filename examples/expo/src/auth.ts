import AsyncStorage from '@react-native-async-storage/async-storage';

// A placeholder for your own sign-in. It keeps a user token that was pasted in.

const KEY = 'user-token';

export const saveToken = (token: string): Promise<void> => AsyncStorage.setItem(KEY, token);
export const forgetToken = (): Promise<void> => AsyncStorage.removeItem(KEY);

/** With no header, the SDK sells to a guest. */
export async function getAuthHeaders(): Promise<Record<string, string>> {
  const token = await AsyncStorage.getItem(KEY);
  return token ? { Authorization: `Bearer ${token}` } : {};
}
