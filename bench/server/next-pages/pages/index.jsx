import Link from 'next/link';

export default function Home() {
  return <Link href="/catalogue/tools">Tools</Link>;
}
