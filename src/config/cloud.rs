//! Microsoft's clouds and their hosts.

use clap::ValueEnum;
use url::Url;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Cloud {
    Public,
    Usgov,
    UsgovDod,
    China,
}

impl Cloud {
    pub fn graph(self) -> &'static str {
        match self {
            Self::Public => "https://graph.microsoft.com",
            Self::Usgov => "https://graph.microsoft.us",
            Self::UsgovDod => "https://dod-graph.microsoft.us",
            Self::China => "https://microsoftgraph.chinacloudapi.cn",
        }
    }

    pub fn login(self) -> &'static str {
        match self {
            Self::Public => "https://login.microsoftonline.com",
            Self::Usgov | Self::UsgovDod => "https://login.microsoftonline.us",
            Self::China => "https://login.chinacloudapi.cn",
        }
    }

    /// Whether this is a sign-in host of another known cloud, and none of this one's.
    pub fn is_foreign(self, login: &Url) -> bool {
        let signs_in_there = |cloud: Self| {
            let origin = login.origin().ascii_serialization();
            origin == cloud.login()
                || cloud == Self::China && origin == "https://login.partner.microsoftonline.cn"
        };
        !signs_in_there(self) && Self::value_variants().iter().copied().any(signs_in_there)
    }
}
