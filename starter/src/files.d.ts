declare module '*.css';

// An imported image is its URL.
declare module '*.svg' {
  const url: string;
  export default url;
}
