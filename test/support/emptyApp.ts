/** Many tests look only at what a hook or a call gives, and render nothing. test/loads covers this warning. */
export const isAboutEmptyApp = (message) => String(message).includes('the app rendered nothing');
